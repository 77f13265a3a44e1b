"""Implements `yawcast app`, a page in the browser that shows how the risk changes with the design."""

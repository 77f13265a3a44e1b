"""Implements `yawcast compare`."""

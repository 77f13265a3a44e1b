"""`yawcast run`."""

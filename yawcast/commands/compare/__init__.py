"""`yawcast compare`."""

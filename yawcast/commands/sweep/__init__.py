"""`yawcast sweep`."""

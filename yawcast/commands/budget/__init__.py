"""`yawcast budget`."""

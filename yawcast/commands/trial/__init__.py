"""`yawcast trial`."""

"""`yawcast correlate`."""

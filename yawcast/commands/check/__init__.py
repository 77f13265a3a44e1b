"""`yawcast check`."""

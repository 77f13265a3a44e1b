"""`yawcast calibrate`."""

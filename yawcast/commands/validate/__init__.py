"""`yawcast validate`."""

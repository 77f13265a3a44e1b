"""`yawcast rank`."""

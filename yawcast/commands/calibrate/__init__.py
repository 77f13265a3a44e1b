"""Implements `yawcast calibrate`."""

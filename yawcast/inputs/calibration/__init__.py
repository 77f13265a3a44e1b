"""Defines the keys of calibration files, and passes them to forces_ua.calibration."""

"""Calibration files: their keys, and how they become the arguments of forces_ua.calibration."""

"""Implements `yawcast fit`: the hydrodynamic derivatives of a campaign, with their uncertainty."""

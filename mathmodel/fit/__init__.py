"""Fits a force model to a campaign of captive runs."""

"""Fitting a force model to a campaign."""

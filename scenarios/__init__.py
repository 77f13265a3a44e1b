"""Manoeuvres: the simulator, indices of simulated and measured tracks, and IMO criteria."""

"""Simulates manoeuvres, takes indices from simulated and measured tracks, and holds IMO's criteria."""

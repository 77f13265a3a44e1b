"""Holds the force models of a ship, and fits them to observations."""

"""Estimates a ship's MMG coefficients from its main particulars, and how far they may be off."""

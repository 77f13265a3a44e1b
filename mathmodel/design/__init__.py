"""A ship before any test: its MMG coefficients from main particulars, and how far they may be off."""

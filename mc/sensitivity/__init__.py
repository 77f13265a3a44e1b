"""Finds which inputs make a result uncertain, and what would reduce that uncertainty."""

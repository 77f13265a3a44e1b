"""Stores, reports and exports the result of a run."""

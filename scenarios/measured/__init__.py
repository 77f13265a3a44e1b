"""Analyses free-running trials, from a measured track to indices with their uncertainty."""

"""Free-running trials: from a measured track to indices with their uncertainty."""

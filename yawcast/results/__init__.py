"""A run's result: its files, its report and its exports."""

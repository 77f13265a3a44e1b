"""Reduces raw time series of captive runs to the observations that tables give."""

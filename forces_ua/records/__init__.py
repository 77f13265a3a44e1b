"""Raw time series of captive runs, reduced to the observations that tables give."""

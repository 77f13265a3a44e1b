"""Propagates uncertainty by Monte Carlo: sampling, statistics, sensitivity, risk and validation."""

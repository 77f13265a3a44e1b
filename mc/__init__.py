"""Sampling, parallel runs, statistics, sensitivity, risk and validation."""

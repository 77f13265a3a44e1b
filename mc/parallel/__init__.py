"""Simulates chunks of samples, on this computer's cores or on a cluster."""

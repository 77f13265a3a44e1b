"""Chunks of samples, on this machine's cores or on a cluster."""

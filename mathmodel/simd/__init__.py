"""The lane type, and the functions that equations may use."""

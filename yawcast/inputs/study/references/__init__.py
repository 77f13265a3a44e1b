"""Reads references, which are ships whose manoeuvres were measured, from a study or a table."""

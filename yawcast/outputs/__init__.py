"""Writes to the terminal, and writes pages, figures and files, for every command."""

"""The terminal, pages, figures and files: what every command writes with."""

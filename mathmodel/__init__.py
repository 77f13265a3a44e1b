"""Ship force models, and fitting them to observations."""

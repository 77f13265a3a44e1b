"""Which inputs make a result uncertain, and what would narrow it."""

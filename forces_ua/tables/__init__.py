"""Turns tables of captive runs into a campaign, and warns of what looks wrong in them."""

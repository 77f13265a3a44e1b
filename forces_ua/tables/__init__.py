"""From tables of captive runs to a campaign, and what looks wrong in them."""

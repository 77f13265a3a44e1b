"""References: ships whose manoeuvres were measured, as a study names them and a table lists them."""

"""How much of the uncertainty a design bears: one search for the share, and then its cause."""

"""Alternatives and conditions on their way to a tape, and what the search reads back from it."""

"""A `Problem`, and the reductions that make one from another and map its answers back."""

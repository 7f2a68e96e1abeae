"""What becomes of a node that is not split any further."""

"""The questions that a program asks, and the objects that answer them."""

"""Contractors: what part of a box can hold no wanted solution."""

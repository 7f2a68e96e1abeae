"""A sweep as a summary, a figure and a page."""

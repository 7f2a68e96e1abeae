"""The largest box of deviations, and the checks on what a caller says may deviate."""

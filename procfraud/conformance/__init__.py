"""Comparing cases with the net: optimal alignments, and the deviations that they show."""

"""Unusualness, learned from the log itself with no labels.

Each step is given its surprise under several contexts, counted over the *other* cases. A small model then learns to
tell the log's cases from copies that were corrupted on purpose. Real cases that it takes for copies are unusual.
"""

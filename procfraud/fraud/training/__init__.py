"""Experts' decisions fed back: profiles from labels, patterns from cases, and backtests."""

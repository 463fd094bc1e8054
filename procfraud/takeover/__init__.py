"""Screening bank transactions for account takeover: STAB-AD (Wiyono et al. 2026) as printed, and our tuned method."""

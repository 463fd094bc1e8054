"""Arithmetic that knows nothing of audits."""

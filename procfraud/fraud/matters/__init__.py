"""Matters: the things for an auditor to look into, each with its parties, its cases, its money and its reasons."""

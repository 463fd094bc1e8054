"""The expressions of `holds` and `where`. They are parsed into a tree, and never run as Python or as SQL."""

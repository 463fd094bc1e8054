"""The one language of controls and recipes. It is parsed into a tree, and never run as Python or as SQL."""

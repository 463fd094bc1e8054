"""The standard operating procedure: a Petri net, its standards and its controls, and the file that holds them."""

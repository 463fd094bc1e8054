"""The order of an SOP's steps as a Petri net: read from a model, or discovered from a log."""

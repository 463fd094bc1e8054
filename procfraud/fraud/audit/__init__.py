"""One check of one log, in passes over its parts."""

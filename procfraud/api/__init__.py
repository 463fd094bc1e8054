"""One function for each command. Where it has a `run_` twin, that also keeps what the command line shows."""

"""One function for each command. Its `run_` twin also keeps what the command line shows."""

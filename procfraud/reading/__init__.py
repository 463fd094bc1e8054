"""Any file to one EventLog, with an account of every row."""

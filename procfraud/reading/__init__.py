"""Any file to an EventLog, with an account of every row; or to transactions, risk events, labels or master data."""

"""A simulated company that buys with SAP: its books, its plain purchases, and its other ways."""

"""Text to dates, clocks and numbers."""

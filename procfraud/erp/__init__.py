"""From linked tables, or an object-centric log, to one table of steps."""

"""Tables to an event log: events become steps, and steps become cases."""

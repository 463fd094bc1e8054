"""Deciding on events as they happen: windowed rules, and the payment gate. Replay and the service share all of it."""

"""Simulators for the sample data, and programs that use procfraud as a user's would."""

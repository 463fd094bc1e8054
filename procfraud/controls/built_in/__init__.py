"""The controls that run by themselves wherever a log has their columns. One file for each family of schemes."""

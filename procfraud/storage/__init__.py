"""The files that users keep: written whole or not at all, and as YAML, versioned and checked line by line."""

"""Mining controls from a log that may itself hold frauds. They are ordinary controls, each with its support."""

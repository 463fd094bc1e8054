"""Results as people and programs read them: terminal, tables, workpaper and HTML."""

"""The process as a model and as a log shows it: nets, paths, spans of time and the calendar."""

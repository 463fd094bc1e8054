"""The columns of a log that procfraud builds: those of XES, and those that lead back to the source."""

CASE, ACTIVITY, TIME, RESOURCE = "case:concept:name", "concept:name", "time:timestamp", "org:resource"
SOURCES = SOURCE, DOCUMENT, REMARK, CLIENT, GAP = tuple(
    f"source:{n}" for n in ("table", "document", "note", "client", "gap")
)
OF_CASE = "case:"

"""What the rows mean, settled once: which step pays, what a document is worth, and who its vendor is."""

"""A small shop that asks procfraud before it lets anyone sign in or order. It keeps its own data in memory."""

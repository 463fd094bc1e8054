"""A net drawn as a flow chart that a non-specialist can read."""

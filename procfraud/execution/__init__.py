"""Where work runs: in this process, in another, or on a cluster; and how far it has come."""

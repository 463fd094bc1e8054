"""Telling a table's shape, and the role of each column, from its first rows and its headers together.

A column collects points for a role: from its header by `hints.toml`, and from its values by a witness in `payments.py`,
`money.py` or `process.py`. Above 0, it is likelier to have the role than not. A hint is worth a point or two, and five
nearly settle it. The points and the thresholds in this package are our choice, set with public ledgers and logs in
view. They are no estimates of probability.
"""

"""Leads for the auditor: what stands out in the amounts of a vendor, a person or the log. None changes a verdict."""

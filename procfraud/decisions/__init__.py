"""Auditors' decisions on matters, which last from one check to the next, and what is new since an earlier one."""

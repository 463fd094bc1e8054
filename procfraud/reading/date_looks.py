"""Patterns that tell whether a cell looks like a date. Reading it is the job of `values/dates.py`.

They differ in how much they let through, because a wrong guess costs more in some places than in others. All are our
choice, from the ways in which programs write dates. Each but DATE is for Arrow as well as for Python.
"""

import re

# For telling a row of data from a header or a title, by one cell. It is lenient, and takes a clock alone too. But it
# takes no bare digits, which could be a number.
DATE = re.compile(r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](?:\d\d?|[^\W\d]{3,9})[-/. ]\d\d(?:\d\d)?\b|\d\d?:\d\d).*")

# For a column whose cells are then parsed, or known to be dates already. It lets most through, such as
# 'Monday, 2nd March 26', 'March 2, 2026' and 20260302.
LIKE_A_DATE = (
    r"^(?:[A-Za-z]{3,9},? )?(?:\d\d?(?:st|nd|rd|th)?[-/. ]+(?:\d\d?|[^-/., 0-9]{3,})[-/., ]+\d\d"
    r"|[A-Za-z]{3,9}\.? \d\d?[a-z]*,? .*\d{4}|\d{4}[-/.年]\d\d?[-/.月]\d|(?:19|20)\d{6})"
)

# For a column that is taken as times on the look of its cells alone. So it takes neither the code 1.2.10 nor the
# address '10 Route 66, Tulsa'.
SURELY_A_DATE = (
    r"^(?:\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}"
    r"|\d\d?[- ][A-Za-z]{3,9}[- ](?:\d{4}|\d\d(?:$|[ ,:T]+\d))|\d\d?:\d\d:\d\d)"
)

# Excel's count of days, from 1982 to 2064.
DAY_COUNT = r"[3-5]\d{4}"
# What is a date only under a header that says so: 20260302, SAP's 00000000 for none, 2.3.26, or a count of days.
BARE_DATE = rf"^(?:(?:19|20|99)\d\d[01]\d[0-3]\d|0{{8}}|\d\d?[-/.]\d\d?[-/.]\d\d|{DAY_COUNT})$"

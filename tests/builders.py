"""Tiny logs, written in the test that needs them."""

import os
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[1]
SAMPLE, SAMPLE_SOP = ROOT / "logs/orders.xes.gz", ROOT / "sop_models/orders.yaml"
BEGIN = pd.Timestamp("2026-03-02 09:00")


def lacking(reason):
    (pytest.fail if os.environ.get("PROCFRAUD_NO_SKIPS") else pytest.skip)(reason)


def log_of(*cases, timed=False, **facts):
    """Each case is like 'order pay@15/ann': a step, the minutes since the step before, and who did it."""
    rows = []
    for number, case in enumerate(cases):
        time = BEGIN + pd.Timedelta(days=7 * number)
        for word in case.split():
            step, _, who = word.partition("/")
            step, _, minutes = step.partition("@")
            time += pd.Timedelta(minutes=float(minutes or 15))
            row = {"case": f"c{number}", "activity": step, **{name: values[number] for name, values in facts.items()}}
            rows.append(row | ({"time": time} if timed or "@" in case else {}) | ({"resource": who} if who else {}))
    return pd.DataFrame(rows)


def ledger_of(*rows):
    """Each row is like 'V 44145 80.5 19 iban=A1': vendor, invoice, amount, day and other columns; or parted by bars."""
    table = []
    for number, row in enumerate(rows):
        vendor, invoice, amount, day, *more = row.split("|" if "|" in row else " ")
        date = str((pd.Timestamp("2026-01-01") + pd.Timedelta(days=int(day))).date())
        own = {
            "case": f"r{number:0{len(str(max(len(rows), 11) - 1))}}",
            "vendor": vendor,
            "invoice": invoice,
            "amount": amount,
        }
        table.append(own | {"date": date} | dict(pair.split("=") for pair in more))
    return pd.DataFrame(table)


def steps_of(log):
    return {
        case: [log.activities[log.activity[step]] for step in log.steps_of(at)] for at, case in enumerate(log.cases)
    }


def xes(body, head=""):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<log xes.version="1.0">{head}{body}</log>'


def trace(name, *events):
    return f'<trace><string key="concept:name" value="{name}"/>{"".join(events)}</trace>'


def event(name, time=None, lifecycle=None, more=""):
    more += f'<date key="time:timestamp" value="2026-03-02T{time}"/>' if time else ""
    more += f'<string key="lifecycle:transition" value="{lifecycle}"/>' if lifecycle else ""
    return f'<event><string key="concept:name" value="{name}"/>{more}</event>'


def at(seconds, kind, **fields):
    """A risk event, so many seconds after the beginning."""
    return {"time": (BEGIN + pd.Timedelta(seconds=seconds)).isoformat(), "type": kind, "user": "u"} | fields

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

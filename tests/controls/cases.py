"""Cases for the controls' tests, in a short notation, and the four routes by which a case comes to a verdict."""

import re

import pandas as pd

import procfraud
from procfraud.process.nets.net import NetBuilder
from procfraud.process.nets.pnml import to_pnml
from tests.builders import BEGIN

_WORD = re.compile(r"(\w+)(?:@([\d.]+|\?)(d?))?(?:/(\w+))?(?:\$(-?[\d.]+))?((?:,[^,]+)*)")


def table_of(*cases):
    """A step is like 'pay@90/ann$250,invoice=A1': minutes into the case, who, its amount, and other columns.

    '@2d' is a date with no clock, and '@?' no time. Without '@', a step comes a minute after the one before.
    Cases begin a week apart.
    """
    rows = []
    for number, case in enumerate(cases):
        began, minutes = BEGIN + pd.Timedelta(weeks=number), 0
        for word in case.split():
            step, at, in_days, who, amount, more = _WORD.fullmatch(word).groups()
            minutes = minutes + 1 if at in (None, "?") else float(at) * 1_440 - 540 if in_days else float(at)
            time = None if at == "?" else (began + pd.Timedelta(minutes=minutes)).isoformat()
            row = {"case": f"c{number:02}", "activity": step, "time": time, "resource": who, "amount": amount}
            rows.append(row | dict(pair.replace("_", " ").split("=") for pair in more.split(",")[1:]))
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def any_order_then_close(steps):
    """A net that no case deviates from, and that tells the gate when a case is over."""
    builder = NetBuilder()
    during, over = builder.place(), builder.place()
    for step in sorted(set(steps) - {"close"}):
        builder.step(step, [during], [during])
    builder.step("close", [during], [over])
    return to_pnml(builder.build("any order", [during], [over]))


def checked(write, controls, *cases, more="", **options):
    """Against an SOP of controls alone, in the order of the cases."""
    sop = write("sop.yaml", f"{more}\ncontrols: [{controls}]")
    results = procfraud.check(table_of(*cases), sop=sop, **{"open_cases": "none", **options})
    return results.sort_values("case").reset_index(drop=True)


def as_events(table):
    return table.sort_values("time", kind="stable").assign(type="step", id=lambda rows: rows.index.astype(str))


def sent_to(client, events):
    reply = client.post("/v1/batches", json={"events": [row.dropna().to_dict() for _, row in events.iterrows()]})
    assert reply.status_code == 200, reply.text
    decided = pd.DataFrame(reply.json()["decisions"])
    return decided.assign(case=events["case"].to_numpy(), reasons=decided["reasons"].map(" ".join))

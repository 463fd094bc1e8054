"""Controls alone find exactly the cases that plain pandas finds, in logs that it reads for itself."""

import gzip

import pandas as pd
from lxml import etree

import procfraud


def events_of(path):
    rows = []
    with gzip.open(path) as file:
        for _, trace in etree.iterparse(file, tag="{*}trace"):
            case = trace.find("{*}string[@key='concept:name']").get("value")
            rows += [{"case": case} | {a.get("key"): a.get("value") for a in e} for e in trace.iterfind("{*}event")]
            trace.clear()
    events = pd.DataFrame(rows).rename(columns={"concept:name": "step", "org:resource": "who"})
    return events.assign(time=pd.to_datetime(events["time:timestamp"], utc=True)).set_index("case")


def times(events, *steps):
    return events.loc[events["step"].isin(steps), "time"].groupby("case")


def lacking_or_before(step, guard):
    first = step.min()
    return set(first.index[~(guard.min().reindex(first.index) <= first)])


def breaking(log, sop):
    names = procfraud.check(log, sop=sop).set_index("case")["controls"].dropna().str.split("; ").explode()
    return {name: set(cases.index) for name, cases in names.groupby(names)}


def test_purchases(data, write):
    sop = """mined_guards: no
controls:
      - {name: no goods, step: Clear Invoice, requires: Record Goods Receipt}
      - {name: too often, step: Clear Invoice, at_most: Record Invoice Receipt}
      - name: changed
        step: [Change Price, Change Quantity]
        not_after: [Change Approval for Purchase Order, "SRM: Ordered"]
      - {name: one person, separate: [Create Purchase Order Item, Record Goods Receipt], except: NONE}
      - {new_vendor: off}"""
    events = events_of(log := data / "real/bpi2019-3way.xes.gz")
    cleared, changed = times(events, "Clear Invoice"), times(events, "Change Price", "Change Quantity").max()
    approved = times(events, "Change Approval for Purchase Order", "SRM: Ordered").min()
    surplus = cleared.size().sub(times(events, "Record Invoice Receipt").size(), fill_value=0)
    ordered, received = (
        set(events.loc[(events["step"] == step) & (events["who"] != "NONE"), "who"].items())
        for step in ("Create Purchase Order Item", "Record Goods Receipt")
    )
    expected = {
        "no goods": lacking_or_before(cleared, times(events, "Record Goods Receipt")),
        "too often": set(surplus.index[surplus > 0]),
        "changed": set(changed.index[changed > approved.reindex(changed.index)]),
        "one person": {case for case, _ in ordered & received},
    }
    assert breaking(log, write("sop.yaml", sop)) == expected


def test_expenses(data, write):
    events = events_of(log := data / "real/bpi2020-domestic.xes.gz")
    rejections = sorted(step for step in set(events["step"]) if "REJECTED" in step)
    paid, approval, again = (
        "Payment Handled",
        "Declaration FINAL_APPROVED by SUPERVISOR",
        "Declaration SUBMITTED by EMPLOYEE",
    )
    sop = f"""mined_guards: no
controls:
      - {{name: unapproved, step: {paid}, requires: {approval}}}
      - {{name: rejected, step: {paid}, not_after: {rejections}, unless: {again}}}"""
    payment, rejected, sent = (times(events, *steps) for steps in ([paid], rejections, [again]))
    pairs = payment.obj.to_frame("paid").join(rejected.obj.rename("rejected"), how="inner").query("paid > rejected")
    pairs = pairs.join(sent.obj.rename("sent")).eval("lifted = rejected <= sent <= paid")
    lifted = pairs.groupby(["case", "paid", "rejected"])["lifted"].any()
    expected = {
        "unapproved": lacking_or_before(payment, times(events, approval)),
        "rejected": set(lifted[~lifted].index.get_level_values("case")),
    }
    assert breaking(log, write("sop.yaml", sop)) == expected

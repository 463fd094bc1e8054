"""Simulates a marketplace's orders, some of them fraudulent. No order, person or address here is real.

Run it in the project's folder to write the samples in logs/ and sop_models/ again.
"""

import gzip
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random

import pandas as pd
from lxml import etree

from procfraud.process.nets.pnml import to_pnml
from procfraud.process.nets.trees import Tree, to_net

# Who does each step, and the minutes that it usually takes.
WORK = {
    "place order": ("web", 4),
    "check credit": ("credit", 15),
    "reject order": ("manager", 5),
    "approve order": ("manager", 10),
    "pick goods": ("store", 25),
    "send invoice": ("finance", 6),
    "ship goods": ("store", 30),
    "confirm delivery": ("courier", 5),
    "pay seller": ("finance", 8),
}
FRAUDS = ("no credit check", "paid early", "rubber stamp", "fictitious sale")
SLIPS = ("invoice sent twice", "slow shipping")
STREETS = ("Merdeka", "Pahlawan", "Kenanga", "Melati", "Veteran", "Cempaka", "Anggrek", "Mawar", "Flamboyan")
CITIES = ("Bandung", "Medan", "Malang", "Padang", "Bogor", "Solo", "Palu", "Ambon")
CASE_COLUMNS = ("buyer", "seller", "buyer_address", "seller_address", "quantity", "amount")


@dataclass(frozen=True)
class Simulation:
    events: pd.DataFrame
    labels: pd.DataFrame


def simulate(cases: int, seed: int, fraud_rate: float = 0.06, slip_rate: float = 0.04) -> Simulation:
    random, events, labels = Random(seed), [], []
    for number in range(cases):
        case, draw = f"{seed}-{number + 1:04}", random.random()
        kind = (
            random.choice(FRAUDS)
            if draw < fraud_rate
            else random.choice(SLIPS)
            if draw < fraud_rate + slip_rate
            else ""
        )
        # The ring's two accounts first build up a history of ordinary orders.
        history = bool(fraud_rate) and number < 3
        kind = "" if history else kind
        facts = _facts(random, in_ring=history or kind == "fictitious sale", outsize=kind == "fictitious sale")
        now = datetime(2026, 1, 5, 8, tzinfo=UTC) + timedelta(hours=5 * number, minutes=random.randrange(240))
        for step in _path(random, kind):
            team, minutes = WORK[step]
            factor = {("rubber stamp", "approve order"): 0.03, ("slow shipping", "ship goods"): 8}.get((kind, step), 1)
            start = now + timedelta(minutes=random.randrange(5, 180))
            now = start + timedelta(seconds=round(60 * minutes * factor * random.uniform(0.75, 1.3)))
            who = f"{team}-{3 if factor < 1 else random.randint(1, 3)}"
            events.append({"case": case, "activity": step, "start": start, "time": now, "resource": who, **facts})
        labels.append({"case": case, "fraud": int(kind in FRAUDS), "kind": kind})
    return Simulation(pd.DataFrame(events), pd.DataFrame(labels))


def _facts(random: Random, in_ring: bool, outsize: bool) -> dict[str, str | int]:
    buyer, seller = (0, 0) if in_ring else (random.randint(1, 150), random.randint(1, 12))
    quantity = random.randint(25, 60) if outsize else random.randint(2, 8)

    def address(party: int) -> str:
        return f"{STREETS[party % len(STREETS)]} {random.randint(1, 200)}, {CITIES[party % len(CITIES)]}"

    values = (f"B{buyer:03}", f"S{seller:02}", f"Jl. {address(buyer)}", f"Jalan {address(seller)}", quantity)
    return dict(zip(CASE_COLUMNS, (*values, quantity * random.randint(20, 90)), strict=True))


def _path(random: Random, kind: str) -> list[str]:
    if not kind and random.random() < 0.08:
        return ["place order", "check credit", "reject order"]
    middle = random.sample(["pick goods", "send invoice"], 2) + ["send invoice"] * (kind == "invoice sent twice")
    ending = ["ship goods", "confirm delivery"]
    ending.insert(0 if kind == "paid early" else 2, "pay seller")
    return ["place order", *["check credit"] * (kind != "no credit check"), "approve order", *middle, *ending]


def sop_as_pnml() -> str:
    def steps(*names: str) -> tuple[Tree, ...]:
        return tuple(Tree(label=name) for name in names)

    ending = steps("ship goods", "confirm delivery", "pay seller")
    accepted = Tree(
        "sequence", (*steps("approve order"), Tree("parallel", steps("pick goods", "send invoice")), *ending)
    )
    whole = Tree(
        "sequence", (*steps("place order", "check credit"), Tree("choice", (*steps("reject order"), accepted)))
    )
    return to_pnml(to_net("orders", whole))


def as_xes(events: pd.DataFrame) -> bytes:
    log = etree.Element("log", {"xes.version": "1.0"})
    etree.SubElement(log, "string", key="concept:name", value="Simulated orders")
    for case, steps in events.groupby("case", sort=False):
        trace = etree.SubElement(log, "trace")
        for key, value in {"concept:name": case, **steps.iloc[0][list(CASE_COLUMNS)]}.items():
            etree.SubElement(trace, "string" if isinstance(value, str) else "int", key=key, value=str(value))
        for step in steps.itertuples():
            for transition, time in (("start", step.start), ("complete", step.time)):
                event = etree.SubElement(trace, "event")
                texts = {
                    "concept:name": step.activity,
                    "lifecycle:transition": transition,
                    "org:resource": step.resource,
                }
                for key, value in texts.items():
                    etree.SubElement(event, "string", key=key, value=value)
                etree.SubElement(event, "date", key="time:timestamp", value=time.isoformat())
    return etree.tostring(log, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def main() -> None:
    past, present = simulate(400, seed=25, fraud_rate=0.12, slip_rate=0.08), simulate(500, seed=26)
    past.events.to_csv("logs/past-orders.csv", index=False)
    past.labels.to_csv("logs/past-orders.labels.csv", index=False)
    Path("logs/orders.xes.gz").write_bytes(gzip.compress(as_xes(present.events), mtime=0))
    present.labels.to_csv("logs/orders.labels.csv", index=False)
    Path("sop_models/orders.pnml").write_text(sop_as_pnml(), encoding="utf-8")


if __name__ == "__main__":
    main()

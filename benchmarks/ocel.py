"""An object-centric log in which one payment run touches every order and every invoice."""

import json
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.measuring import PROCFRAUD, figure, run


def payment_run(orders: int, with_relations: bool) -> dict[str, Any]:
    """Each order is created and invoiced. Without relations, only the events say which invoice is whose."""

    def references(*names: str) -> list[dict[str, str]]:
        return [{"objectId": name, "qualifier": ""} for name in names]

    def event(name: str, kind: str, day: int, amount: float, *objects: str) -> dict[str, Any]:
        own = {"attributes": [{"name": "amount", "value": amount}], "relationships": references(*objects)}
        return {"id": name, "type": kind, "time": f"2026-03-{day:02}T09:00:00Z", **own}

    objects: list[dict[str, Any]] = []
    events, amounts = [], [100 + at * 1.25 for at in range(orders)]
    for at, amount in enumerate(amounts):
        order, invoice = f"PO-{at:07}", f"INV-{at:07}"
        worth = [{"name": "amount", "time": "1970-01-01T00:00:00Z", "value": amount}]
        objects.append({"id": order, "type": "order", "relationships": references(invoice) if with_relations else []})
        objects.append({"id": invoice, "type": "invoice", "attributes": worth})
        events.append(event(f"c{at}", "Create order", 2, amount, order))
        events.append(event(f"i{at}", "Record invoice", 9, amount, order, invoice))
    events.append(event("run", "Pay invoice", 30, sum(amounts), *(each["id"] for each in objects)))
    return {"objectTypes": [], "eventTypes": [], "objects": objects, "events": events}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, with_relations in (("related", True), ("unrelated", False)):
            (path := Path(folder, "log.json")).write_text(json.dumps(payment_run(20_000, with_relations)))
            done = run(*PROCFRAUD, "check", path, "--case", "order", "-o", Path(folder, "results.csv"))
            figure(f"a run of 20,000 orders and {name} invoices: gigabytes", done.megabytes / 1_000, done, most=1)

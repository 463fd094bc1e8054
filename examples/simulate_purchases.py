"""Simulates a year of a firm's purchases, as one table of steps. No purchase, vendor or person here is real.

A few frauds are planted, beside honest purchases that look like them. Run it to write logs/purchases.csv again.
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

import pandas as pd

# Who does each step, and after how many working days.
WORK = {
    "Create order": ("buyer", 0),
    "Approve order": ("manager", 1),
    "Reject order": ("manager", 1),
    "Receive goods": ("store", 6),
    "Record invoice": ("clerk", 3),
    "Pay invoice": ("treasury", 12),
}
USUAL = ("Create order", "Approve order", "Receive goods", "Record invoice", "Pay invoice")
PATHS = {
    "no approval": ("Create order", "Receive goods", "Record invoice", "Pay invoice"),
    "paid twice": (*USUAL, "Pay invoice"),
    "rejected": ("Create order", "Reject order"),
    "invoice before goods": ("Create order", "Approve order", "Record invoice", "Receive goods", "Pay invoice"),
}
FRAUDS = {
    137: "no approval",
    221: "duplicate",
    305: "paid twice",
    388: "no approval",
    452: "diverted",
    530: "duplicate",
}
# A new invoice for the same amount as the vendor's last one, as for a standing order.
REORDERS = (90, 260, 410, 575)

_FIRMS = ("Alder", "Birch", "Cedar", "Hazel", "Larch", "Maple", "Rowan", "Willow")
_VENDORS = [f"{firm} {trade}" for trade in ("Packaging", "Freight", "Tools") for firm in _FIRMS]
_FIRST_DAY = datetime(2026, 1, 5)


@dataclass(frozen=True)
class Invoice:
    vendor: str
    number: str
    amount: float
    account: str


def simulate(cases: int = 600, seed: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The steps, and each purchase's label."""
    random, steps, labels = Random(seed), [], []
    accounts = {vendor: f"XX00 TEST {random.randrange(10**7, 10**8)}" for vendor in _VENDORS}
    numbers = {vendor: random.randrange(10_000, 90_000) for vendor in _VENDORS}
    paid: list[Invoice] = []
    for at in range(cases):
        honest = random.choices(("", "rejected", "invoice before goods"), (80, 6, 14))[0]
        case, kind = f"PO-{4001 + at}", FRAUDS.get(at, "reorder" if at in REORDERS else honest)
        earlier = max(paid[-60:-45], key=lambda each: each.amount) if kind in ("duplicate", "reorder") else None
        vendor = earlier.vendor if earlier else random.choice(_VENDORS)
        numbers[vendor] += random.randint(20, 90)
        amount = earlier.amount if earlier else round(10 ** random.gauss(3.8 if at in FRAUDS else 3.2, 0.4), 2)
        invoice = Invoice(vendor, str(numbers[vendor]), amount, accounts[vendor])
        if earlier and kind == "duplicate":
            invoice = replace(earlier, number=f"{earlier.number}A")
        elif kind == "diverted":
            invoice = replace(invoice, account="XX00 TEST 55500011")
        elif not kind:
            paid.append(invoice)
        steps += _steps(random, case, PATHS.get(kind, USUAL), invoice, _FIRST_DAY + timedelta(days=at * 300 // cases))
        labels.append({"case": case, "fraud": int(at in FRAUDS), "kind": kind})
    return pd.DataFrame(steps).sort_values("Time", kind="stable"), pd.DataFrame(labels)


def _steps(
    random: Random, case: str, path: tuple[str, ...], invoice: Invoice, day: datetime
) -> list[dict[str, object]]:
    steps = []
    for step in path:
        team, days = WORK[step]
        day += pd.offsets.BDay(random.randint(days, 2 * days))
        steps.append(
            {
                "Case": case,
                "Activity": step,
                "Time": day + timedelta(seconds=random.randrange(8 * 3_600, 17 * 3_600)),
                "User": f"{team}-{random.randint(1, 3)}",
                "Vendor": invoice.vendor,
                "Invoice No": invoice.number if "invoice" in step else "",
                "Amount": invoice.amount,
                "Currency": "EUR",
                "IBAN": invoice.account if step == "Pay invoice" else "",
            }
        )
    return steps


if __name__ == "__main__":
    for name, table in zip(("purchases", "purchases.labels"), simulate(), strict=True):
        table.to_csv(Path(__file__).parents[1] / f"logs/{name}.csv", index=False, float_format="%.2f")

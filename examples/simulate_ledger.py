"""A small simulated ledger with its vendors and employees. Each scheme stands beside an honest look-alike."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_FIRMS = ("Alder", "Birch", "Cedar", "Elder", "Hazel", "Larch", "Maple", "Rowan", "Spruce", "Willow")
_TRADES = ("Packaging Ltd", "Freight", "Office Supplies")
_STREETS = ("Mill Lane", "Station Road", "Canal Street", "Park Avenue")
_FIRST_DAY = pd.Timestamp("2026-01-05")


def simulate(rows: int = 600, seed: int = 0) -> dict[str, pd.DataFrame]:
    random, names = np.random.default_rng(seed), [f"{firm} {trade}" for trade in _TRADES for firm in _FIRMS]
    vendors = pd.DataFrame({"Vendor No": [f"V{100 + at}" for at in range(len(names))], "Name": names})
    vendors["Address"] = [f"{3 + 2 * at} {_STREETS[at % 4]}, Newtown" for at in vendors.index]
    vendors["IBAN"] = [f"XX00 TEST {each}" for each in random.integers(10**7, 10**8, len(names))]
    employees = pd.DataFrame({"Employee ID": [f"clerk{at}" for at in range(1, 5)]})
    employees["Address"] = [f"{10 + 2 * at} {street}, Newtown" for at, street in enumerate(_STREETS)]
    employees["IBAN"] = [f"XX00 TEST {each}" for each in random.integers(10**7, 10**8, 4)]

    vendor = random.integers(0, len(names) - 2, rows)
    number = 10_000 + 2_731 * vendor + pd.Series(random.integers(1, 9, rows)).groupby(vendor).cumsum()
    ledger = pd.DataFrame(
        {
            "Vendor No": vendors["Vendor No"].to_numpy()[vendor],
            "Invoice No": number.astype("str"),
            "Payment date": pd.bdate_range(_FIRST_DAY, periods=240)[np.sort(random.integers(0, 240, rows))],
            "Amount": (10 ** random.normal(3, 0.45, rows)).round(2),
            "IBAN": vendors["IBAN"].to_numpy()[vendor],
            "Entered by": random.choice(employees["Employee ID"], rows),
            "scheme": "",
        }
    )

    def like(row: int, days: int, scheme: str = "", **changes: Any) -> pd.DataFrame:
        own = ledger.loc[[row]].assign(scheme=scheme, **changes)
        return own.assign(**{"Payment date": own["Payment date"] + pd.offsets.BDay(days)})

    def invoice(row: int, form: str) -> dict[str, Any]:
        return {"Invoice No": form.format(ledger["Invoice No"][row])}

    newcomer, neighbour = (vendors.loc[at, ["Vendor No", "IBAN"]].to_dict() for at in vendors.index[-2:])
    vendors.loc[vendors.index[-1], "Address"] = employees["Address"][1]
    ledger.loc[300, ["IBAN", "scheme"]] = "XX00 TEST 55500011", "diverted"
    planted = [
        like(40, 13, "duplicate", **invoice(40, "{}A")),
        like(90, 20, "duplicate", **invoice(90, "INV-0{}")),
        like(140, 5),
        like(140, 9, Amount=-ledger["Amount"][140], **invoice(140, "CM{}")),
        like(190, 0, **{"Invoice No": str(int(ledger["Invoice No"][190]) + 1)}),
        like(400, 0, "new vendor", Amount=48_000.0, **newcomer, **{"Invoice No": "1"}),
        like(450, 0, "employee's address", Amount=1_940.0, **neighbour, **{"Invoice No": "17"}),
    ]
    ledger = pd.concat([ledger, *planted]).sort_values("Payment date", kind="stable", ignore_index=True)
    scheme = ledger.pop("scheme")
    labels = pd.DataFrame({"case": ledger.index + 2, "fraud": (scheme != "").astype(int), "kind": scheme})
    return {"payments": ledger, "payments.labels": labels, "vendors": vendors, "employees": employees}


if __name__ == "__main__":
    for name, table in simulate().items():
        table.to_csv(Path(__file__).parents[1] / f"logs/{name}.csv", index=False, float_format="%.2f")

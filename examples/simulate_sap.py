"""Simulated SAP purchase-to-pay tables, with each scheme beside an honest twin that looks much like it.

python examples/simulate_sap.py [FOLDER [ITEMS [SEED]]]
"""

import sys
import tempfile
import zipfile
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import chain, cycle
from pathlib import Path

if not __package__:  # Run as a script, it would not find its own parts.
    sys.path.append(str(Path(__file__).parents[1]))

from examples.sap_company import plain, ways
from examples.sap_company.books import COLUMNS, Books

TWINS = plain.TWINS | ways.TWINS
PLAIN_KINDS = tuple(chain.from_iterable(plain.TWINS.items()))
EVERY_KIND = (*PLAIN_KINDS, *ways.WAYS)


def simulate(
    folder: Path, items: int = 600, seed: int = 0, every: int = 12, *, kinds: Sequence[str] = EVERY_KIND
) -> dict[str, str]:
    """Writes the tables, and returns each case's kind: a scheme, an honest way, or '' for the plain ones.

    One purchase in `every` is of one of the `kinds`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    turns = cycle(kind for special in kinds for kind in [special, *[""] * (every - 1)])
    found: dict[str, str] = {}
    with ExitStack() as files:
        company = plain.Company(books := Books(folder, files), items, seed)
        while len(found) < items:
            if (kind := next(turns)) in ways.WAYS:
                ways.WAYS[kind](purchase := ways.Purchase(company, books, kind, kind in TWINS, *company.opening()))
                found |= purchase.cases
            else:
                found |= {line.case: kind for line in company.purchase(kind, items - len(found))}
            books.close()
    return found


def write_sample(logs: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(logs / "sap.zip", "w") as archive:
        kinds = simulate(Path(scratch), 1_100, every=7)
        for name in COLUMNS:
            archive.writestr(
                zipfile.ZipInfo(f"{name}.csv"), Path(scratch, f"{name}.csv").read_bytes(), zipfile.ZIP_DEFLATED
            )
    rows = (f'{case},{int(kind in TWINS)},"{kind}"\n' for case, kind in kinds.items())
    (logs / "sap.labels.csv").write_text("case,fraud,kind\n" + "".join(rows))


if __name__ == "__main__":
    if sys.argv[1:]:
        simulate(Path(sys.argv[1]), *map(int, sys.argv[2:]))
    else:
        write_sample(Path(__file__).parents[1] / "logs")

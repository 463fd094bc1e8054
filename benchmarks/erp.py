"""From simulated SAP tables to results: the schemes that are found, and the time against that of the extracted log."""

import tempfile
from contextlib import suppress
from pathlib import Path

import pandas as pd

import procfraud
from benchmarks.measuring import PROCFRAUD, data, figure, in_turns, run
from examples.simulate_sap import TWINS, simulate


def with_one_thing_missing() -> None:
    """Each table is left out in turn, and then each field."""
    with tempfile.TemporaryDirectory() as folder:
        kinds, accusing, tried = pd.Series(simulate(Path(folder), 500, seed=7, every=3)), [], 0
        for path in sorted(Path(folder).iterdir()):
            rows = pd.read_csv(path, dtype=str, keep_default_na=False)
            for field in [None, *rows.columns]:
                path.unlink(missing_ok=True)
                if field:
                    rows.drop(columns=field).to_csv(path, index=False)
                with suppress(procfraud.InputError):
                    suspects = procfraud.check(folder).query("verdict == 'suspected'")["case"].map(kinds).dropna()
                    accusing += [] if suspects.isin(TWINS).all() else [f"{path.stem} {field or ''}"]
                    tried += 1
            rows.to_csv(path, index=False)
    figure("missing tables or fields that make a suspect", len(accusing), f"of {tried} {' '.join(accusing)}", most=0)


def main() -> None:
    verdicts = procfraud.check(data("erp/s4hana"))["verdict"]
    figure("s4hana: honest items suspected", (verdicts == "suspected").sum(), f"of {len(verdicts)}", most=0)
    figure("s4hana: share clear", (verdicts == "clear").mean(), least=0.9)
    with_one_thing_missing()
    with tempfile.TemporaryDirectory() as folder:
        small, large, log, sop, out = (
            Path(folder, name) for name in ("small", "large", "l.parquet", "s.yaml", "r.csv")
        )
        kinds = pd.Series(simulate(small, 100_000, seed=1, every=20))
        run(*PROCFRAUD, "extract", small, "-o", log, "-o", sop)
        tables, flat = in_turns(
            [*PROCFRAUD, "check", small, "-o", out], [*PROCFRAUD, "check", log, "--sop", sop], rounds=2
        )
        results = procfraud.check(small)
        verdicts, planted = results.set_index("case")["verdict"][kinds.index], kinds.isin(TWINS)
        lines = results.attrs["summary"]["reconciliation"]
        lost = sum(abs(line["amount"]) for line in lines if line["what"] == "not explained")
        paid = ", ".join(f"{line['amount']:,.2f} {line['currency']} {line['what']}" for line in lines)
        figure("payments that the reconciliation does not explain", lost, paid, most=0)
        figure(
            "share of planted items suspected",
            (verdicts[planted] == "suspected").mean(),
            f"of {planted.sum():,}",
            least=0.99,
        )
        figure(
            "honest items suspected",
            (verdicts[~planted] == "suspected").sum(),
            f"of {(~planted).sum():,}",
            most=(~planted).sum() // 1_000,
        )
        figure("share of honest items clear", (verdicts[~planted] == "clear").mean(), least=0.9)
        figure(
            "100,000 items: time over the extracted log's", tables.seconds / flat.seconds, f"{tables}; {flat}", most=3
        )
        figure("100,000 items: gigabytes", tables.megabytes / 1_000, most=2)
        simulate(large, 1_000_000, seed=1, every=20)
        million = run(*PROCFRAUD, "check", large, "-o", out)
        figure("a million items: time over that of 100,000", million.seconds / tables.seconds, million, most=12)

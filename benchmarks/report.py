"""The outputs of a large ledger: how long its workpaper takes, how large its report is, and how soon that opens."""

import shutil
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import pandas as pd
from playwright.sync_api import Browser, sync_playwright

from benchmarks import simulated
from benchmarks.measuring import EARLIER_RELEASE, PROCFRAUD, data, figure, in_turns, release

_ROWS = 200_000


def real_ledger(alike: bool) -> pd.DataFrame:
    """Copies of a real one, each with vendors of its own. If they are `alike`, half of all rows are flagged."""
    table = pd.read_csv(data("ledgers/payments.csv.gz"), dtype={"InvNum": str}).drop(columns="case")
    copies = (
        table.assign(
            VendorNum=f"{copy}-" + table["VendorNum"].astype(str),
            InvNum=table["InvNum"] if alike else table["InvNum"].str.translate(_digits_turned(copy)),
            Amount=table["Amount"] if alike else (table["Amount"] * (1 + copy / 7)).round(2),
        )
        for copy in range(-(-_ROWS // len(table)))
    )
    return pd.concat(copies).head(_ROWS)


def _digits_turned(by: int) -> dict[int, str]:
    return {ord(str(digit)): str((digit + by) % 10) for digit in range(10)}


def seconds_to_open(browser: Browser, report: Path) -> tuple[float, float]:
    """Until the matters are drawn, and until search and every view work."""
    with browser.new_page() as page:
        began = time.perf_counter()
        page.goto(report.as_uri(), wait_until="commit")
        page.wait_for_selector(".list td")
        page.evaluate("new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)))")
        first = time.perf_counter() - began
        page.wait_for_selector("#audit[data-ready]")
        return first, time.perf_counter() - began


def time_the_workpaper(rows: str, ledger: Path, earlier: Sequence[str], least: float | None) -> None:
    """Whole commands: beside the `earlier` release's workpaper, and beside the same check with CSV results."""
    workpaper = ["check", ledger, "-o", ledger.with_name("workpaper.xlsx")]
    as_csv = [*PROCFRAUD, "check", ledger, "-o", ledger.with_name("results.csv")]
    ours, theirs, csv = in_turns([*PROCFRAUD, *workpaper], [*earlier, *workpaper], as_csv)
    figure(f"{rows}: {EARLIER_RELEASE}'s workpaper over ours", theirs.seconds / ours.seconds, theirs, least=least)
    figure(f"{rows}: the workpaper's time over the CSV's", ours.seconds / csv.seconds, f"{ours}; CSV {csv}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        ledger, report = Path(folder, "ledger.csv"), Path(folder, "report.html")
        tables = {"simulated": simulated.ledger(_ROWS), "real": real_ledger(False), "half flagged": real_ledger(True)}
        earlier = release(EARLIER_RELEASE, Path(folder))
        for name, table in tables.items():
            table.to_csv(ledger, index=False)
            check, rows = [*PROCFRAUD, "check", ledger, "-o", Path(folder, "results.csv")], f"{_ROWS:,} {name} rows"
            without, with_it = in_turns(check, [*check, "-o", report], rounds=1)
            headline = with_it.output.splitlines()[0]
            figure(f"{rows}: time with the report over without", with_it.seconds / without.seconds, headline)
            figure(f"{rows}: the report's megabytes", report.stat().st_size / 1e6, most=15)
            first, ready = map(median, zip(*(seconds_to_open(browser, report) for _ in range(3)), strict=True))
            figure(f"{rows}: seconds to its first page", first, f"all of it works after {ready:.1f} s", most=2)
            time_the_workpaper(rows, ledger, earlier, least=None if name == "half flagged" else 3)

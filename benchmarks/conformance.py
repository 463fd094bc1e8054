"""Alignment and the whole check, beside r4pm and beside an earlier release."""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measuring import EARLIER_RELEASE, PROCFRAUD, Run, data, figure, in_turns, release, run, seconds_in_turns
from procfraud.conformance.aligner import aligner_for
from procfraud.conformance.cases import align_log
from procfraud.limits import Limits
from procfraud.reading.cases.assembly import read_log
from procfraud.sop.procedure import load_sop

PEER = (sys.executable, Path(__file__).with_name("r4pm_peer.py"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        many_variants(Path(folder))
        many_events(Path(folder))
        many_ties(Path(folder))
        no_options(Path(folder))
        slow_imports()
        many_controls(Path(folder))
        many_states(Path(folder))


def _check(folder: Path, log: Path, sop: Path) -> list[object]:
    return [*PROCFRAUD, "check", log, "--sop", sop, "-o", folder / "r.csv"]


def _beside(name: str, ours: Run, peer: Run, most: float) -> None:
    figure(f"{name}: time over r4pm's", ours.seconds / peer.seconds, f"{ours} against {peer}", most=most)
    figure(f"{name}: memory over r4pm's", ours.megabytes / peer.megabytes, most=1)


def many_variants(folder: Path) -> None:
    log_file, net_file = data("real/bpi2019-variants.xes.gz"), data("real/bpi2019-variants.pnml")
    whole, peer = in_turns(_check(folder, log_file, net_file), [*PEER, "native", log_file, net_file])
    theirs, gave_up = peer.output.split()
    log, net = read_log(log_file), load_sop(net_file, Limits()).net
    assert net
    [ours] = seconds_in_turns(lambda: align_log(log, net, aligner_for(net, Limits()), "none"))
    detail = f"{ours:.2f} s against {float(theirs):.1f} s; r4pm gave up on {gave_up} cases"
    figure("bpi2019-variants: aligning, times as fast", float(theirs) / ours, detail, least=20)
    figure("bpi2019-variants: whole check, times as fast", peer.seconds / whole.seconds, f"{whole} against {peer}", 8)


def many_events(folder: Path) -> None:
    files = data("real/road-fines.xes.gz"), data("real/road-fines.pnml")
    check = _check(folder, *files)
    ours, peer, reported = in_turns(check, [*PEER, "native", *files], [*check, "-o", folder / "r.html"], rounds=9)
    _beside("road-fines", ours, peer, most=1.1)
    _beside("road-fines, r4pm by DataFrame", ours, run(*PEER, "dataframe", *files), most=1.5)
    figure("road-fines: time with the report over time without", reported.seconds / ours.seconds, reported, most=1.25)
    figure("road-fines: the report's megabytes", (folder / "r.html").stat().st_size / 1e6, most=10)


def many_ties(folder: Path) -> None:
    files = data("real/bpi2012.xes.gz"), data("real/bpi2012.pnml")
    ours, peer = in_turns(_check(folder, *files), [*PEER, "native", *files], rounds=9)
    _beside("bpi2012", ours, peer, most=0.85)


def no_options(folder: Path) -> None:
    """The release that this is measured against judges single cases only, and compares no parties."""
    earlier, results = release(EARLIER_RELEASE, folder), ["-o", folder / "r.csv"]
    for name, arguments, rounds, most in (
        ("orders, a small log", [Path(__file__).parents[1] / "logs/orders.xes.gz"], 15, 0.8),
        ("bpi2019-3way", [data("real/bpi2019-3way.xes.gz"), *results], 7, 1.25),
        ("payments", [data("ledgers/payments.csv.gz"), *results], 9, 1.25),
    ):
        ours, its = in_turns([*PROCFRAUD, "check", *arguments], [*earlier, "check", *arguments], rounds=rounds)
        figure(f"{name}: time over {EARLIER_RELEASE}'s", ours.seconds / its.seconds, f"{ours} against {its}", most=most)


def slow_imports() -> None:
    """What each library adds to a process that has pandas already. scikit-fuzzy brings scipy with it."""
    libraries = ("pandas", "skfuzzy", "scipy.special", "networkx")
    bare, *others = in_turns(
        *([sys.executable, "-c", f"import pandas, {each}, os; os._exit(0)"] for each in libraries), rounds=15
    )
    for name, own in zip(libraries[1:], others, strict=True):
        figure(f"importing {name}: seconds", own.seconds - bare.seconds, f"pandas alone: {bare}")


def many_controls(folder: Path) -> None:
    log, net = data("real/road-fines.xes.gz"), data("real/road-fines.pnml")
    bare = f"net: {json.dumps(str(net))}\nanywhere: [Appeal to Judge]\n"
    (folder / "bare.yaml").write_text(bare)
    (folder / "sop.yaml").write_text(bare + Path(__file__).with_name("road-fines.yaml").read_text())
    without, controlled = in_turns(*(_check(folder, log, folder / sop) for sop in ("bare.yaml", "sop.yaml")), rounds=7)
    broken = pd.read_csv(folder / "r.csv", usecols=["controls"], dtype=str)["controls"].count()
    detail = f"{controlled} against {without}; {broken:,} cases break one"
    figure(
        "road-fines: time with 20 controls over time without", controlled.seconds / without.seconds, detail, most=1.25
    )


def many_states(folder: Path) -> None:
    log, net = data("formats/a42f0n20.xes.gz"), data("formats/a42.pnml")
    peer, ours = run(*PEER, "native", log, net), run(*_check(folder, log, net))
    figure("a42: time over r4pm's", ours.seconds / peer.seconds, f"{ours} against {peer}", most=1.5)
    unchecked = (pd.read_csv(folder / "r.csv")["verdict"] == "unchecked").sum()
    figure("a42: cases unchecked (the target is r4pm's)", unchecked, most=int(peer.output.split()[1]))

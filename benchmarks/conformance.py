"""Alignment and the whole check, beside r4pm."""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measuring import PROCFRAUD, data, fastest, figure, in_turns, run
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
        many_controls(Path(folder))
        many_states(Path(folder))


def many_variants(folder: Path) -> None:
    log_file, net_file = data("real/bpi2019-variants.xes.gz"), data("real/bpi2019-variants.pnml")
    peer = run(*PEER, "native", log_file, net_file)
    theirs, gave_up = peer.output.split()
    [whole] = in_turns([*PROCFRAUD, "check", log_file, "--sop", net_file, "-o", folder / "r.csv"])
    log, net = read_log(log_file), load_sop(net_file, Limits()).net
    assert net
    ours = fastest(lambda: align_log(log, net, aligner_for(net, Limits()), "none"))
    detail = f"{ours:.2f} s against {float(theirs):.1f} s; r4pm gave up on {gave_up} cases"
    figure("bpi2019-variants: aligning, times as fast", float(theirs) / ours, detail, least=20)
    figure("bpi2019-variants: whole check, times as fast", peer.seconds / whole.seconds, f"{whole} against {peer}", 4)


def many_events(folder: Path) -> None:
    files = data("real/road-fines.xes.gz"), data("real/road-fines.pnml")
    check = [*PROCFRAUD, "check", files[0], "--sop", files[1], "-o", folder / "r.csv"]
    ours, reported, *peers = in_turns(
        check, [*check, "-o", folder / "r.html"], [*PEER, "dataframe", *files], [*PEER, "native", *files]
    )
    for route, peer in zip(("by DataFrame", "native"), peers, strict=True):
        figure(
            f"road-fines: time over r4pm's ({route})", ours.seconds / peer.seconds, f"{ours} against {peer}", most=1.5
        )
        figure(f"road-fines: memory over r4pm's ({route})", ours.megabytes / peer.megabytes, most=1)
    figure("road-fines: time with the report over time without", reported.seconds / ours.seconds, reported, most=1.25)
    figure("road-fines: the report's megabytes", (folder / "r.html").stat().st_size / 1e6, most=10)


def many_controls(folder: Path) -> None:
    log, net = data("real/road-fines.xes.gz"), data("real/road-fines.pnml")
    bare = f"net: {json.dumps(str(net))}\nanywhere: [Appeal to Judge]\n"
    (folder / "bare.yaml").write_text(bare)
    (folder / "sop.yaml").write_text(bare + Path(__file__).with_name("road-fines.yaml").read_text())
    check = [*PROCFRAUD, "check", log, "-o", folder / "r.csv", "--sop"]
    without, controlled = in_turns([*check, folder / "bare.yaml"], [*check, folder / "sop.yaml"], rounds=5)
    broken = pd.read_csv(folder / "r.csv", usecols=["controls"], dtype=str)["controls"].count()
    detail = f"{controlled} against {without}; {broken:,} cases break one"
    figure(
        "road-fines: time with 20 controls over time without", controlled.seconds / without.seconds, detail, most=1.25
    )


def many_states(folder: Path) -> None:
    log, net = data("formats/a42f0n20.xes.gz"), data("formats/a42.pnml")
    peer, ours = run(*PEER, "native", log, net), run(*PROCFRAUD, "check", log, "--sop", net, "-o", folder / "r.csv")
    figure("a42: time over r4pm's", ours.seconds / peer.seconds, f"{ours} against {peer}", most=1.5)
    unchecked = (pd.read_csv(folder / "r.csv")["verdict"] == "unchecked").sum()
    figure("a42: cases unchecked (the target is r4pm's)", unchecked, most=int(peer.output.split()[1]))

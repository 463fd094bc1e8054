"""Each limit refuses quickly, in a process that has little memory and time to spend."""

import gzip
import subprocess
import sys

import pytest

from tests.builders import event, trace, xes

resource = pytest.importorskip("resource")

CSV = "case,activity\n1,a\n"
CASES = {
    "expansion": lambda: gzip.compress(CSV.encode()) + gzip.compress(b"1,a\n" * 2**22) * 250,
    "nesting": lambda: xes(trace("1", event("a", more='<string key="k" value="v">' * 50_000 + "</string>" * 50_000))),
    "line-length": lambda: CSV + "2," + "b" * 30_000_000,
    "columns": lambda: "case,activity," + ",".join(f"c{n}" for n in range(9_000)) + "\n1,a" + ",x" * 9_000,
    "case-length": lambda: CSV + "1,a\n" * 200_000,
}


def capped(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    done = subprocess.run(
        [sys.executable, "-m", "procfraud", "check", *arguments], capture_output=True, text=True, preexec_fn=cap
    )
    assert done.returncode == 2, done.stderr
    return done.stderr


@pytest.mark.parametrize("limit", CASES)
def test_a_log_past_a_limit_is_refused_with_the_option_that_raises_it(write, limit):
    assert f"--limit {limit}=" in capped(write("log", CASES[limit]()))


def test_unpacked_size(write):
    log = write("log", gzip.compress((CSV + "2,b\n" * 600_000).encode()))
    assert "--limit unpacked-mb=" in capped(log, "--limit", "unpacked-mb=1")


def test_net_size(write):
    net = write(
        "net.pnml", "<pnml><net id='n'>" + "".join(f"<place id='p{n}'/>" for n in range(50_000)) + "</net></pnml>"
    )
    assert "--limit net-size=" in capped(write("log", CSV), "--sop", net)

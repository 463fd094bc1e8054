"""Backtesting a risk policy on recorded events."""

from typing import Unpack

import numpy as np
import pandas as pd

from procfraud.api.arguments import Outputs, Reading, paths, read_options, results_of
from procfraud.errors import InputError
from procfraud.fraud.patterns.profile import load_profile
from procfraud.policy.engine import Engine
from procfraud.policy.gate import Gate
from procfraud.policy.replay import replay
from procfraud.policy.rules import SHIPPED, load_policy
from procfraud.reading.formats.opening import Data
from procfraud.reading.risk_events import read_events
from procfraud.report.outputs import require_outputs, write_outputs
from procfraud.report.provenance import command_line
from procfraud.report.replay import Replay, ReplayReport
from procfraud.storage.files import PathLike


def risk(
    events: Data,
    *,
    policy: PathLike = "shop",
    profile: PathLike | None = None,
    order: str = "time",
    output: Outputs = None,
    **reading: Unpack[Reading],
) -> pd.DataFrame:
    """One row for each event, as in the file. They are decided in the `order` of their time, or that of the file."""
    return results_of(run_risk(events, policy, profile, order, output, **reading))


def run_risk(
    events: Data, policy: PathLike, profile: PathLike | None, order: str, output: Outputs, **reading: Unpack[Reading]
) -> ReplayReport:
    if order not in ("time", "file"):
        raise InputError("--order takes time or file.")
    inputs: list[object] = [events, None if policy in SHIPPED else policy]
    require_outputs(files := paths(output), inputs)
    options, engine = read_options(reading), Engine(load_policy(policy))
    gate = None if profile is None else Gate(load_profile(profile, limits=options.limits), options.limits)
    file = read_events(events, gate.profile.sop.reading(options) if gate and gate.profile.sop else options)
    time = file.columns["time"].to_numpy()
    rows = np.argsort(time, kind="stable") if order == "time" else np.arange(len(file))
    decided = replay(lambda: file.events(rows), len(file), engine, gate)
    notes = [
        "The events were put in the order of their times. If the file has them as they arrived, pass --order file."
    ]
    done = Replay(
        file,
        engine.policy,
        [decided[at] for at in np.argsort(rows).tolist()],
        gate.library_label if gate else None,
        (*notes * (order == "time" and bool((np.diff(time) < 0).any())), *(gate.notes if gate else ())),
    )
    command = command_line("risk", events, policy=policy, profile=profile, order=order, **reading)
    report = ReplayReport(done, [*inputs, *(gate.profile.files if gate else ())], command)
    write_outputs(report, files)
    return report

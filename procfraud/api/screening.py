"""Screening bank transactions."""

from typing import Unpack

import pandas as pd

from procfraud.api.arguments import Outputs, Reading, paths, read_options, results_of
from procfraud.errors import InputError
from procfraud.reading.formats.opening import Data
from procfraud.reading.transactions import read_transactions
from procfraud.report.outputs import require_outputs, write_outputs
from procfraud.report.provenance import command_line
from procfraud.report.transactions.report import ScreeningReport
from procfraud.takeover import paper, tuned

_METHODS = {"tuned": tuned.screen, "paper": paper.screen}


def transactions(
    data: Data, *, method: str = "tuned", output: Outputs = None, **reading: Unpack[Reading]
) -> pd.DataFrame:
    """One row for each transaction, the riskiest first. `attrs["summary"]` has what was read and guessed."""
    return results_of(run_transactions(data, method, output, **reading))


def run_transactions(data: Data, method: str, output: Outputs, **reading: Unpack[Reading]) -> ScreeningReport:
    if method not in _METHODS:
        raise InputError(f"There is no method '{method}'. Choose tuned or paper.")
    require_outputs(files := paths(output), [data])
    screening = _METHODS[method](read_transactions(data, read_options(reading)))
    report = ScreeningReport(screening, data, command_line("transactions", data, method=method, **reading))
    write_outputs(report, files)
    return report

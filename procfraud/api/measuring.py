"""Measuring any detector's results against experts' labels."""

import json
from collections.abc import Sequence
from typing import Any

from procfraud import evaluation
from procfraud.api.arguments import Outputs, paths
from procfraud.decisions.labelling import read_decided
from procfraud.decisions.results import Results
from procfraud.evaluation import Evaluation
from procfraud.reading.formats.opening import Data
from procfraud.report.outputs import require_outputs
from procfraud.report.provenance import Provenance, command_line
from procfraud.storage.files import write_text

_TOP = 20


def evaluate(
    results: Data, labels: Data, *, flagged: Sequence[str] | None = None, top: int = _TOP, output: Outputs = None
) -> dict[str, Any]:
    """The confusion matrix, and each figure with its 95% interval. `flagged` are the verdicts that raise an alarm.

    `top_matters` says how many of the first `top` matters were confirmed.
    """
    return run_evaluate(results, labels, flagged, output, top).to_dict()


def run_evaluate(
    results: Data, labels: Data, flagged: Sequence[str] | None, output: Outputs, top: int = _TOP
) -> Evaluation:
    require_outputs(files := paths(output), (results, labels), (".json", ".html"))
    flagged = flagged.split(",") if isinstance(flagged, str) else flagged
    done = evaluation.evaluate(Results.read(results), read_decided(labels), tuple(flagged or ()), top)
    for path in files:
        if path.suffix.lower() == ".json":
            write_text(path, json.dumps(done.to_dict(), indent=2) + "\n")
        else:
            from procfraud.report.evaluation_page import evaluation_page

            command = command_line("evaluate", results, labels=labels, flagged=flagged)
            write_text(path, evaluation_page(done, Provenance.of(command, (results, labels), {})))
    return done

"""Measuring any detector's results against experts' labels."""

import json
from collections.abc import Sequence
from typing import Any

from procfraud import evaluation
from procfraud.api.arguments import Outputs, paths
from procfraud.evaluation import Evaluation
from procfraud.reading.formats.opening import Data
from procfraud.reading.labels import read_labels, read_results
from procfraud.report.outputs import require_outputs
from procfraud.report.provenance import Provenance, command_line
from procfraud.storage.files import write_text


def evaluate(
    results: Data, labels: Data, *, flagged: Sequence[str] | None = None, output: Outputs = None
) -> dict[str, Any]:
    """The confusion matrix, and each figure with its 95% interval. `flagged` are the verdicts that raise an alarm."""
    return run_evaluate(results, labels, flagged, output).to_dict()


def run_evaluate(results: Data, labels: Data, flagged: Sequence[str] | None, output: Outputs) -> Evaluation:
    require_outputs(files := paths(output), (results, labels), (".json", ".html"))
    flagged = flagged.split(",") if isinstance(flagged, str) else flagged
    done = evaluation.evaluate(read_results(results), read_labels(labels), tuple(flagged or ()))
    for path in files:
        if path.suffix.lower() == ".json":
            write_text(path, json.dumps(done.to_dict(), indent=2) + "\n")
        else:
            from procfraud.report.evaluation_page import evaluation_page

            command = command_line("evaluate", results, labels=labels, flagged=flagged)
            write_text(path, evaluation_page(done, Provenance.of(command, (results, labels), {})))
    return done

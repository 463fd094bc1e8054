"""An evaluation as a page: the confusion matrix, both curves, and the mistakes."""

import numpy as np

from procfraud.evaluation import Evaluation
from procfraud.report import charts, pages
from procfraud.report.charts import Axis
from procfraud.report.figures import evaluation_grids, mistake_grids
from procfraud.report.provenance import Provenance

_MOST_MISTAKES = 500


def evaluation_page(evaluation: Evaluation, provenance: Provenance) -> str:
    curves = {}
    if curve := evaluation.curve:
        false_alarms, sensitivity, precision = (
            Axis.over(name, (0, 1)) for name in ("false alarm rate", "sensitivity", "precision")
        )
        roc: charts.Series = {
            "score": (np.append(0, curve.false_alarm_rate), np.append(0, curve.recall)),
            "chance": ((0, 1), (0, 1)),
        }
        steps = np.append(0, np.repeat(curve.recall, 2))[:-1], np.repeat(curve.precision, 2)
        curves["ROC curve"] = charts.lines("ROC curve", false_alarms, sensitivity, roc)
        curves["Precision and recall"] = charts.lines(
            "Precision and recall",
            sensitivity,
            precision,
            {"score": steps, "chance": ((0, 1), [curve.precision[-1]] * 2)},
        )
    return pages.render(
        "evaluation.html",
        title="Results against labels",
        confusion=evaluation.confusion,
        grids=evaluation_grids(evaluation),
        curves=curves,
        mistakes=[grid.first(_MOST_MISTAKES) for grid in mistake_grids(evaluation)],
        notes=evaluation.notes,
        provenance=provenance,
    )

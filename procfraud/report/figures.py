"""Evaluations, trainings and backtests as tables."""

from collections.abc import Mapping

from procfraud.evaluation import Confusion, Evaluation, TopMatters
from procfraud.fraud.patterns.library import Library
from procfraud.fraud.training.backtesting import Backtest
from procfraud.fraud.training.fitting import FOLDS, Training
from procfraud.numeric.statistics import Estimate
from procfraud.report.content import Cell, Grid
from procfraud.sampling import Sample
from procfraud.wording import counted, joined, listed

_NAMES = {"f1": "F1", "roc_auc": "ROC-AUC"}


def _value(figure: Estimate | None) -> str:
    return f"{figure.value:.4f}" if figure else "undefined"


def _interval(figure: Estimate | None) -> str:
    return f"{figure.low:.4f} to {figure.high:.4f}" if figure else ""


def confusion_grid(confusion: Confusion, flagged_as: tuple[str, ...]) -> Grid:
    rows = [
        (f"Flagged ({joined(flagged_as, 'or')})", confusion.tp, confusion.fp),
        ("Not flagged", confusion.fn, confusion.tn),
    ]
    return Grid("Confusion matrix", ("Result", "Labelled fraud", "Labelled not fraud"), rows)


def figures_grid(evaluation: Evaluation) -> Grid:
    rows = [(_NAMES.get(name, name), _value(figure), _interval(figure)) for name, figure in evaluation.figures.items()]
    if curve := evaluation.curve:
        rows.append(("average precision", f"{curve.average_precision:.4f}", ""))
    note = "Of the labelled cases only." if evaluation.unlabelled else ""
    return Grid("Figures", ("Figure", "Value", "95% interval"), rows, note)


def whole_log_grid(sample: Sample, estimates: Mapping[str, Estimate | None]) -> Grid:
    rows: list[tuple[Cell, ...]] = [
        (name, _value(estimates[name]), _interval(estimates[name])) for name in ("sensitivity", "specificity")
    ]
    if missed := estimates["frauds_missed"]:
        rows.append(("frauds missed", f"{missed.value:,.0f}", f"{missed.low:,.0f} to {missed.high:,.0f}"))
    drawn = joined(f"{each.drawn:,} of {each.cases:,} {each.verdict}" for each in sample.strata)
    note = f"From the random sample: {drawn}. Go by the interval, which narrows as more of the sample is labelled."
    return Grid("Estimated for the whole log", ("Figure", "Value", "95% interval"), rows, note)


def evaluation_grids(evaluation: Evaluation) -> list[Grid]:
    grids = [confusion_grid(evaluation.confusion, evaluation.flagged_as), figures_grid(evaluation)]
    if evaluation.sample and evaluation.whole_log:
        grids.append(whole_log_grid(evaluation.sample, evaluation.whole_log))
    return grids + ([top_matters_grid(evaluation.top_matters)] if evaluation.top_matters else [])


def top_matters_grid(top: TopMatters) -> Grid:
    rows: list[tuple[Cell, ...]] = [
        (name, f"{getattr(top, name):,}", "") for name in ("confirmed", "dismissed", "undecided")
    ]
    rows.append(("share confirmed", _value(top.share_confirmed), _interval(top.share_confirmed)))
    note = "The share is of those that were decided."
    note += f" Confirmed, and in no matter: {listed(top.missed, most=5)}." * bool(top.missed)
    return Grid(f"The top {counted(top.size, 'matter')}", ("Figure", "Value", "95% interval"), rows, note)


def mistake_grids(evaluation: Evaluation) -> list[Grid]:
    wrong = {"Frauds that were missed": evaluation.missed, "False alarms": evaluation.false_alarms}
    return [
        Grid(
            title,
            ("Id", "Result", "Score"),
            list(cases[["verdict", "score"]].sort_values("score", ascending=False).itertuples(name=None)),
        )
        for title, cases in wrong.items()
    ]


def training_grid(training: Training) -> Grid:
    before, after = training.before, training.cross_validated
    rows: list[tuple[Cell, ...]] = [
        (_NAMES.get(name, name), _value(before.figures()[name]), _value(figure), _interval(figure))
        for name, figure in after.figures().items()
    ]
    rows += [
        ("frauds missed", f"{before.fn:,}", f"{after.fn:,}", ""),
        ("false alarms", f"{before.fp:,}", f"{after.fp:,}", ""),
    ]
    note = f"Cross-validated in {FOLDS} folds: each case was judged by a profile that was not trained on it."
    return Grid("Accuracy", ("Figure", "Before", "Trained", "95% interval"), rows, note)


def checks_grid(checks: Mapping[str, Confusion]) -> Grid:
    """Several checks of one log against the same decisions."""
    rows: list[tuple[Cell, ...]] = [
        (name, *(_value(each.figures()[name]) for each in checks.values()))
        for name in ("accuracy", "sensitivity", "specificity")
    ]
    rows += [
        ("frauds missed", *(f"{each.fn:,}" for each in checks.values())),
        ("false alarms", *(f"{each.fp:,}" for each in checks.values())),
    ]
    return Grid(
        "Against the reviewers' decisions",
        ("Figure", *checks),
        rows,
        "Of the reviewed cases only, which flatters the sensitivity.",
    )


def library_grids(library: Library, author: str | None = None) -> list[Grid]:
    """With an `author`, only the patterns that are theirs."""
    patterns = [
        (each.name, each.kind, each.meaning, each.author, each.date)
        for each in library.with_inherited
        if author in (None, each.author)
    ]
    allowed = [(each.scope, each.reason, each.expires, each.author) for each in library.allow]
    note = f"Revision {library.revision}. A case is suspected from a similarity of {library.threshold:g}."
    title = "Learned patterns" if author else "Patterns"
    grids = [Grid(title, ("Name", "Kind", "The case", "Author", "Date"), patterns, note)]
    if allowed and not author:
        grids.append(Grid("Allow list", ("Allows", "Reason", "Expires", "Author"), allowed))
    return grids


def backtest_grid(backtest: Backtest) -> Grid:
    now = backtest.confusion
    rows: list[tuple[Cell, ...]] = []
    for trial in backtest.trials:
        change = f"{counted(len(trial.changed), 'case')} {'more' if trial.innocent else 'fewer'} suspected"
        change = f"{change} ({listed(trial.changed, most=3)})" if trial.changed else "nothing changes"
        if now and trial.without and trial.changed:
            change += f"; {trial.without.fn:,} missed and {counted(trial.without.fp, 'false alarm')} in all"
        rows.append((trial.name, trial.hits, *((trial.frauds, trial.honest) if now else ()), change))
    note = f"With the whole library, {backtest.suspected:,} of {counted(backtest.cases, 'case')} are suspected"
    note += f": {now.fn:,} missed, and {counted(now.fp, 'false alarm')}." if now else "."
    return Grid("Backtest", ("Entry", "Hits", *(("Fraud", "Not fraud") if now else ()), "Without it"), rows, note)

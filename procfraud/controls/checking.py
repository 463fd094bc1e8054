"""Checking all the controls of an SOP."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from procfraud.controls.across import AcrossCases
from procfraud.controls.base import Control
from procfraud.controls.context import Context
from procfraud.controls.evaluation import Evaluation
from procfraud.controls.outcome import MEASURED, UNKNOWN, Objections, Outcome
from procfraud.numeric.arrays import Floats, Ints, Mask, largest, run_starts


@dataclass(frozen=True)
class ControlResults:
    """What all the controls found in a log.

    `objections` stand by case, and then in the SOP's order.
    `not_checked` has the controls that could be decided in no case, each with the reason.
    `degree` is how near a case comes to a breach that is a matter of degree; NaN if no such control measured it.
    By control, `tested` counts the cases in which it was decided, and `undecided` those that lack what it needs.
    """

    objections: Objections
    not_checked: dict[str, str]
    degree: Floats
    tested: Counter[str]
    undecided: Counter[str]

    def stakes(self, rows: Mask) -> tuple[Ints, Ints, Floats]:
        """Each case and control among these objections, and what the control has at stake in the case."""
        found = self.objections.take(rows)
        starts = np.flatnonzero(run_starts(found.case) | run_starts(found.control))
        added = np.add.reduceat(np.where(found.adds, found.money, 0), starts)
        return found.case[starts], found.control[starts], np.maximum(added, np.fmax.reduceat(found.money, starts))

    def at_stake(self, rows: Mask) -> Floats:
        """The most that one control has at stake in each case, by these objections. NaN where there are none."""
        case, _, money = self.stakes(rows)
        return largest(money, case, len(self.degree))


def check_controls(controls: Mapping[str, Control], context: Context) -> ControlResults:
    found, not_checked, degree = [], {}, np.full(len(context.log), np.nan)
    tested, undecided = Counter[str](), Counter[str]()
    for number, (title, control) in enumerate(controls.items()):
        if lacking := [need for need in control.needs if not np.any(context.supplied.get(need, False))]:
            not_checked[title] = f"the log has no {lacking[0]}"
            continue
        outcome = check_control(control, context)
        tested[title] = int(np.count_nonzero(outcome.tested))
        if len(own := outcome.objections):
            tested[title], undecided[title] = _extent(outcome)
            degree = np.fmax(degree, largest(own.degree, own.case, len(degree)))
            # No one asked for a mined control, so no case is in doubt for lack of what it needs.
            idle = (own.standing == MEASURED) | ((own.standing == UNKNOWN) & bool(control.support))
            outcome = replace(outcome, objections=own.take(~idle))
        found.append(replace(outcome.objections, control=np.full(len(outcome.objections), number)))
        if not control.support and (why := _why_undecided(control, outcome)):
            not_checked[title] = why
    objections = Objections.joined(found)
    objections = objections.take(np.argsort(objections.case, kind="stable"))
    return ControlResults(objections, not_checked, degree, tested, undecided)


def check_control(control: Control, context: Context) -> Outcome:
    """Tests the cases that meet the control's `where`."""
    outcome, applies = control.check(context), np.ones(len(context.log), dtype=bool)
    for need in control.needs:
        applies &= context.supplied[need]
    found = outcome.objections
    if not control.where:
        return outcome if applies.all() else Outcome(outcome.tested & applies, found.take(applies[found.case]))
    where = Evaluation(control.expressions["where"], context)
    doubts = where.unknown()
    # Where the control holds anyway, it does not matter whether it applies.
    doubts = doubts.take(applies[doubts.case] & (np.isin(doubts.case, found.case) | isinstance(control, AcrossCases)))
    meets = applies & (where.truth == 1)
    tested = outcome.tested & (applies if control.is_tested_outside_where else meets)
    return Outcome(tested, found.take(meets[found.case]) + doubts)


def _extent(outcome: Outcome) -> tuple[int, int]:
    """The cases in which a control was decided, and those in which it could not be. One breach decides it."""
    found, state = outcome.objections, outcome.tested.astype(np.int8)
    state[found.case[found.standing == UNKNOWN]] = 2
    state[found.case[(found.standing != UNKNOWN) & (found.standing != MEASURED)]] = 1
    _, decided, undecided = np.bincount(state, minlength=3).tolist()
    return decided, undecided


def _why_undecided(control: Control, outcome: Outcome) -> str | None:
    found, decided = outcome.objections, outcome.tested.copy()
    unknown = found.standing == UNKNOWN
    decided[found.case[unknown]] = False
    if decided.any() or not unknown.all():
        return None
    if len(found):
        return "no case has all that it needs"
    return "no case that meets its 'where' has the steps to test" if control.where else "no case has the steps to test"

"""The rules that most organisations have, tested with no set-up: who may not do both, what comes first, and which
amounts need an approval.

A rule that the log nearly always keeps becomes a control. One that it often breaks is only watched: its breaches are
counted for each party, and told as one gap.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from procfraud.controls.base import Control, either
from procfraud.controls.checking import check_control
from procfraud.controls.context import Context
from procfraud.controls.duties import Separate
from procfraud.controls.kinds import read_control
from procfraud.controls.mining.guards import FEWEST_PAID, counting
from procfraud.controls.mining.limits import limit_of
from procfraud.controls.mining.occurrences import support
from procfraud.controls.order import Requires
from procfraud.facts.step_meanings import StepMeanings
from procfraud.facts.step_words import sounds_like_invoicing, sounds_like_ordering, sounds_like_receiving
from procfraud.numeric.arrays import Floats, Mask
from procfraud.numeric.statistics import are_exceptions

# Duties are tested for separation only in a log with this many people. Our choice: with fewer, the log gives roles, or
# the office is too small to part the duties.
_FEWEST_PEOPLE = 5
# Only the commonest approval steps are tried, this many. A bound on work.
_MOST_APPROVALS = 8
# A step that sounds like ordering, say, is left out if it occurs under this share as often as the commonest that does.
# Our choice: so rare a step is a special case, and not how orders are placed.
_BESIDE = 0.02


class Practice(NamedTuple):
    """How a rule fares: for each case that it was tested on, whether it is broken.

    For what a payment requires, also whether the case `lacks` that altogether, and what it is worth.
    """

    broken: Mask
    lacks: Mask
    worth: Floats


class UsualRules(NamedTuple):
    kept: list[Control]
    watched: list[Control]


def candidates(
    steps: Mapping[str, int], opening: str, means: StepMeanings, people: int, systems: Collection[str]
) -> list[Control]:
    """For a log with these steps, each with its count, of which the `opening` one is mostly the first."""
    orders, goods, invoices = (
        _main(steps, sounds_like)
        for sounds_like in (sounds_like_ordering, sounds_like_receiving, sounds_like_invoicing)
    )
    approvals = sorted(means.that_mean("approval", steps), key=lambda step: (-steps[step], step))[:_MOST_APPROVALS]
    payments, found = sorted(means.payments.intersection(steps)), list[dict[str, object]]()
    request = [opening] * (means.of(opening) == "other" and opening not in (*orders, *goods, *payments))
    duties = {"requesting": request, "ordering": orders, "approving": approvals, "receiving": goods, "paying": payments}
    for (one, first), (other, second) in combinations(duties.items(), 2) if people >= _FEWEST_PEOPLE else ():
        is_harmless = other in ("ordering", "receiving") and one in ("requesting", "approving")
        if first and second and not is_harmless:
            found.append({"name": f"separate {one} and {other}", "separate": [first, second], "except": list(systems)})
    for name, later in (("invoice", invoices), ("goods", goods)):
        if orders and later:
            where = f"{counting(orders)} > 0"
            found.append({"name": f"order before {name}", "step": later, "requires": orders, "where": where})
    needed = [approvals, *([each] for each in approvals if len(approvals) > 1), goods, invoices] if payments else []
    found += [{"step": payments, "requires": each} for each in needed if each]
    return list(map(read_control, found))


def _main(steps: Mapping[str, int], sounds_like: Callable[[str], bool]) -> list[str]:
    """Those of the steps that sound so, without the ones that are rare beside them."""
    found = sorted(filter(sounds_like, steps))
    return [step for step in found if steps[step] >= _BESIDE * max(steps[each] for each in found)]


def practice_of(rule: Control, context: Context) -> Practice:
    outcome = check_control(rule, context)
    broken = outcome.broken
    if not (isinstance(rule, Requires) and context.payments.issuperset(rule.step)):
        return Practice(broken[outcome.tested], broken[:0], np.zeros(0))
    lacks = context.count(context.steps(rule.requires)) == 0
    return Practice(broken[outcome.tested], lacks[outcome.tested], context.facts.worth[outcome.tested])


def usual_rules(practices: Mapping[Control, Practice], means: StepMeanings, has_one_currency: bool) -> UsualRules:
    found, approvals = UsualRules([], []), set[str]()
    for rule, (broken, lacks, worth) in practices.items():
        if len(broken) < FEWEST_PAID:
            continue
        is_of_payment = isinstance(rule, Requires) and means.payments.issuperset(rule.step)
        if isinstance(rule, Requires) and is_of_payment and means.approves(rule.requires[0]):
            is_one_of_several = approvals.issuperset(rule.requires)
            approvals.update(rule.requires)
            if has_one_currency and (limit := limit_of(worth, lacks)):
                rule, broken = rule.model_copy(update={"above": limit}), broken[~(worth <= limit)]
                is_of_payment = False
            elif is_one_of_several:
                continue  # Many a case needs only some of the approvals.
        if not are_exceptions(int(broken.sum()), len(broken)):
            if isinstance(rule, Separate) or broken.mean() < 0.5:  # Else the names of the steps have misled.
                found.watched.append(rule)
        elif not is_of_payment:  # What every payment requires is for the guards to say.
            holds = support(int((~broken).sum()), len(broken), "cases with the steps")
            found.kept.append(rule.model_copy(update={"support": holds}))
    return found


def with_usual(controls: Sequence[Control], kept: Sequence[Control]) -> Iterator[Control]:
    """A usual rule takes the place of the mined ones that ask the same, with less said of when."""
    yield from (each for each in controls if not (each.support and any(_replaces(rule, each) for rule in kept)))
    yield from (rule for rule in kept if not any(says_the_same(rule, each) for each in controls if not each.support))


def _replaces(rule: Control, mined: Control) -> bool:
    """That large amounts need a director leaves it true that all need a manager or a director."""
    return says_the_same(rule, mined) and {*mined.steps_by_key.get("requires", ())} <= {
        *rule.steps_by_key.get("requires", ())
    }


def says_the_same(one: Control, other: Control) -> bool:
    if isinstance(one, Separate) and isinstance(other, Separate):
        return all(any({*duty} & {*own} for own in other.separate) for duty in one.separate)
    keys = ("step",) if one.kind == "at_most" else ("step", one.kind)
    return one.kind == other.kind and all({*one.steps_by_key[key]} & {*other.steps_by_key[key]} for key in keys)


def in_words(rule: Control) -> str:
    """What the cases that break it do, as in '319 cases have ...'."""
    if found := re.fullmatch(r"separate (\w+ing and \w+ing)|order before (invoice|goods)", rule.title):
        return f"have one person both {found[1]}" if found[1] else f"have their {found[2]} before their order"
    if isinstance(rule, Separate) and len(rule.separate) == 2:
        return f"have one person doing both {' and '.join(_quoted(duty) for duty in rule.separate)}"
    if isinstance(rule, Requires):
        above = f", though they are above {rule.above:,.0f}" if rule.above else ""
        return f"have {_quoted(rule.step)} with no {_quoted(rule.requires)} before it{above}"
    return f"break the control '{rule.title}'"


def _quoted(steps: Sequence[str]) -> str:
    return either(f"'{step}'" for step in steps)

"""A matter's title and reasons. The first reason stands alone, since a list shows no other."""

from collections.abc import Mapping, Sequence
from itertools import islice

from procfraud.fraud.matters.subjects import Subject
from procfraud.fraud.patterns.party_matching import PartyMatch
from procfraud.parties.dealings import Party
from procfraud.parties.schemes import Scheme, Seen
from procfraud.parties.signs import SIGNS
from procfraud.wording import counted, joined, period, quoted, sum_of_money

_MOST_EXAMPLES = 3


def fault_of(members: Sequence[Subject]) -> str:
    """What a title calls the fault of the first of them."""
    head = members[0]
    is_shared = all(each.heading == head.heading for each in members if each.pattern)
    return head.heading if head.heading and is_shared else head.scheme


def title_of(members: Sequence[Subject], parties: Sequence[Party]) -> str:
    who, what = joined((party.label for party in parties), most=3), fault_of(members)
    labels = list(dict.fromkeys(each.label for each in members))
    if not who:
        return f"{joined(labels, most=2)}: {what}"
    plural = "s" * (len(labels) > 1)
    if all(each.startswith("invoice ") for each in labels):
        labels = [each.removeprefix("invoice ") for each in labels]
        what += plural if what.endswith("invoice") else f", invoice{plural}"
    else:
        what += f", case{plural}" if members[0].noun == "case" else ","
    return f"{who}: {what} {joined(labels, most=2)}"


def reasons_of_cases(members: Sequence[Subject], money: Mapping[str, float]) -> list[str]:
    """Of several cases at fault: their sum, with the gravest as an example; then one example of each other fault."""
    at_fault = [each for each in members if not each.is_original and each.reasons]
    if len(at_fault) < 2:
        return members[0].reasons
    examples: dict[str, Subject] = {}
    for each in at_fault:
        examples.setdefault(each.scheme, each)
    first, *others = (f"the case {quoted(each.name)}: {each.reasons[0]}" for each in examples.values())
    are_lines = len({(each.label, each.days) for each in at_fault}) < len(at_fault)
    several = f"{counted(len(at_fault), 'row' if are_lines else at_fault[0].noun)}{_period(at_fault)}"
    why = "together" if others else f"for the same reason ({fault_of(at_fault)})"
    total = f"{several} are flagged {why}{_at_stake(money)}."
    return [f"{total} One of them is {first}", *(f"Another is {each}" for each in others[: _MOST_EXAMPLES - 1])]


def signs_told(scheme: Scheme, match: PartyMatch) -> list[Seen]:
    """The first, then those that its pattern asks for, then any that tell of something else."""
    asked, (first, *others) = match.nearest.signs if match.nearest and match.is_near else {}, scheme.signs
    told = sorted(
        (each for each in others if each.sign in asked or not each.is_echo), key=lambda each: each.sign not in asked
    )
    return [first, *told]


def reasons_of_scheme(
    signs: Sequence[Seen], scheme: Scheme, members: Sequence[Subject], money: Mapping[str, float]
) -> list[str]:
    first, *told = signs
    excused = len(scheme.cases) - len(members)
    which = f"Without {excused:,} that {'were' if excused > 1 else 'was'} dismissed or allowed" if excused else "In all"
    size = min(scheme.size, len(members))
    total = f"{which}, this concerns {counted(size, members[0].noun)}{_period(members)}{_at_stake(money)}."
    risk = SIGNS[first.sign].risk
    return [
        f"{first.sentence} {total}",
        *[f"This can mean that {risk}."] * bool(risk),
        *(_example(members, first.sentence) if SIGNS[first.sign].family == "findings" else ()),
        *(each.sentence for each in told),
    ]


def _example(members: Sequence[Subject], told: str) -> list[str]:
    """What was found in one of the cases, which a count of them does not say."""
    own = ((each.name, reason) for each in members for reason in each.reasons if not reason.startswith(told))
    return [f"One of them is the case {quoted(name)}: {reason}" for name, reason in islice(own, 1)]


def _period(members: Sequence[Subject]) -> str:
    return period(day for each in members for day in each.days)


def _at_stake(money: Mapping[str, float]) -> str:
    """In the matter's first currency. The others have a reason of their own."""
    currency, amount = next(iter(money.items()), ("", 0))
    return f", with {sum_of_money(amount, currency)} at stake" if amount else ""

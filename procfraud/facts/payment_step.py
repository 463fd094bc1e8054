"""The step at which money leaves, found by its name, its place, whose money it moves, and what follows it."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from procfraud.facts import step_words
from procfraud.facts.step_words import payment_strength, sounds_like_approval
from procfraud.process.nets.net import Net

# A step in fewer cases than this share of another's is no rival to it, however it is named. Our choice: the payment is
# part of the routine, and not an exception.
_RARE = 0.1
# Another step is a second way to pay if at most this share of its cases also have the main one. Our choice: a case is
# paid in one way, but for a few corrections.
_SHARED = 0.05
# A note offers at most this many steps that may be the payment by their place.
_MOST_CANDIDATES = 3

Paths = Mapping[tuple[str, ...], int]


class Guess(NamedTuple):
    """The `steps` that are taken for the payment, the `rivals` that may be it, and those where money is `incoming`."""

    steps: tuple[str, ...] = ()
    rivals: tuple[str, ...] = ()
    incoming: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Places:
    """Numbers of cases: that have a step, that begin with it, and in which it first comes after another."""

    cases: Counter[str]
    opens: Counter[str]
    after: Counter[tuple[str, str]]

    def follows(self, step: str, others: Collection[str]) -> bool:
        """Whether the step comes after the others in most of its cases."""
        return 2 * sum(self.after[step, other] for other in others) > self.cases[step]

    @cached_property
    def approvals(self) -> list[str]:
        return [step for step in self.cases if sounds_like_approval(step)]

    def is_too_early(self, step: str) -> bool:
        """It goes before the approvals."""
        return not self.follows(step, self.approvals) and any(self.follows(each, [step]) for each in self.approvals)

    def is_approved_after(self, step: str, causes: Collection[str]) -> bool:
        return any(self.follows(step, [each]) and self.follows(each, causes) for each in self.approvals)


def guess_from_log(paths: Paths, with_amounts: Collection[str] = ()) -> Guess:
    """`with_amounts` are the steps that carry an amount, in a log in which other steps do not."""
    steps = {step for path in paths for step in path}
    telling = _telling(steps)
    cases, opens, after = Counter[str](), Counter[str](), Counter[tuple[str, str]]()
    orders = Counter[tuple[str, ...]]()
    for path, count in paths.items():
        orders[tuple(dict.fromkeys(filter(telling.__contains__, path)))] += count
        if path and path[0] in telling and len(set(path)) > 1:
            opens[path[0]] += count
    for own, count in orders.items():
        cases.update(dict.fromkeys(own, count))
        after.update({(step, other): count for at, step in enumerate(own) for other in own[:at]})
    places = _Places(cases, opens, after)
    guess = _guess(steps, places, with_amounts)
    if any(payment_strength(step) > 1 and not places.is_too_early(step) for step in guess.steps):
        return guess
    # No name is plain, so the place decides: the one step that follows the last approval, if that is about money.
    in_its_place = tuple(step for step in _after_the_last_approval(paths) if step not in guess.incoming)
    is_approved = any(sounds_like_approval(step) and step_words.mentions_paying(step) for step in steps)
    is_sent = any(map(step_words.mentions_money, steps)) and all(map(step_words.sounds_like_sending, in_its_place))
    if len(in_its_place) == 1 and (is_approved or is_sent):
        return guess._replace(steps=in_its_place, rivals=guess.steps)
    return guess._replace(rivals=tuple(dict.fromkeys((*guess.rivals, *in_its_place))))


def guess_from_net(net: Net) -> Guess:
    """The gate has no log to go by, so a supplied net decides, for a check too."""
    before = {step: net.steps_before([step]) for step in _telling(net.steps) - net.free_steps}
    opens = Counter(step for step in before if not before[step] and len(net.steps) > 1)
    after = Counter((step, other) for step in before for other in before[step])
    guess = _guess(net.steps, _Places(Counter(before.keys()), opens, after), ())
    return guess if guess.steps else guess._replace(steps=tuple(sorted(filter(pays_by_its_name, net.free_steps))))


def pays_by_its_name(step: str) -> bool:
    """For the gate, where there is neither a net nor a log to show a step's place."""
    return payment_strength(step) > 1 and not (
        step_words.sounds_like_money_in(step) or step_words.sounds_like_refund(step)
    )


def _telling(steps: Collection[str]) -> set[str]:
    """The steps whose places bear on the guess."""
    tests = payment_strength, sounds_like_approval, step_words.sounds_like_money_in
    return {step for step in steps if any(test(step) for test in tests)} | step_words.billing_steps(steps)


def _guess(steps: Collection[str], places: _Places, with_amounts: Collection[str]) -> Guess:
    incoming = _incoming(steps, places)
    named = sorted(step for step in places.cases if payment_strength(step) and step not in incoming)
    # Where the process pays in another way, a refund is that payment coming back.
    paying = [step for step in named if not step_words.sounds_like_refund(step)]
    named = paying if any(payment_strength(step) > 1 for step in paying) else named
    if not named:
        return Guess(incoming=tuple(sorted(incoming)))
    most = max(places.cases[step] for step in named)

    def evidence(step: str) -> tuple[bool, ...]:
        return (
            places.cases[step] >= _RARE * most,
            payment_strength(step) > 1,
            step in with_amounts,
            not places.is_too_early(step),
        )

    def merit(step: str) -> tuple[object, ...]:
        later = sum(places.after[step, other] > places.after[other, step] for other in named)
        return evidence(step), payment_strength(step), later, places.cases[step]

    def shared(step: str) -> int:
        return places.after[step, best] + places.after[best, step]

    best = max(named, key=merit)
    instead = [step for step in named if shared(step) <= _SHARED * places.cases[step] and payment_strength(step) > 1]
    rivals = [step for step in named if evidence(step) == evidence(best) and step not in (best, *instead)]
    return Guess(tuple(dict.fromkeys([best, *instead])), tuple(rivals), tuple(sorted(incoming)))


def _incoming(steps: Collection[str], places: _Places) -> set[str]:
    """Money comes in where the name says so, where it sets the case off, or where it is billed or refunded."""
    said = {step for step in places.cases if step_words.sounds_like_money_in(step)}
    asking, found = said | step_words.billing_steps(steps), set(said)
    refunds = [step for step in places.cases if step_words.sounds_like_refund(step) and payment_strength(step) > 1]
    for step in filter(payment_strength, places.cases):
        causes = [other for other in asking if other != step and places.after[step, other]]
        answers = places.follows(step, causes) and not places.is_approved_after(step, causes)
        # One approves the refunds that one makes, and not those that one gets.
        is_refunded = any(places.is_approved_after(each, [step]) for each in refunds)
        is_owed = (is_refunded or step_words.sounds_like_dues(step)) and not places.follows(step, places.approvals)
        opens = 2 * places.opens[step] >= places.cases[step]
        if opens or ((answers or is_owed) and not step_words.sounds_like_money_out(step)):
            found.add(step)
    return found


def _after_the_last_approval(paths: Paths) -> tuple[str, ...]:
    """Where no name tells of a payment, the steps that stand in its place."""
    later, approved = Counter[str](), 0
    for path, count in paths.items():
        if places := [at for at, step in enumerate(path) if sounds_like_approval(step)]:
            later.update(dict.fromkeys(path[places[-1] + 1 :], count))
            approved += count
    common = (
        step for step, cases in sorted(later.items(), key=lambda each: (-each[1], each[0])) if 2 * cases > approved
    )
    return tuple(step for step in common if step_words.may_pay_unnamed(step))[:_MOST_CANDIDATES]

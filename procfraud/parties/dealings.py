"""Who dealt with whom, when and for how much: all that signs are read from, for a whole log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from procfraud.facts.coverage import first_dense_day
from procfraud.facts.step_meanings import UNDOING, StepMeanings
from procfraud.facts.step_words import sounds_like_order_change, sounds_like_ordering, sounds_like_stop
from procfraud.numeric.arrays import Floats, Ints, Mask, combine, distinct, mixed
from procfraud.process.calendar import Calendar
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY
from procfraud.wording import named

Kind = Literal["vendor", "customer", "person"]
KINDS: tuple[Kind, ...] = ("vendor", "customer", "person")

# The figures below are our own choices, made with the benchmarks' planted schemes and real logs in view. No paper gives
# them.

# People are compared in so many roles at most. Each is a step that so many people do, in so many cases.
_MOST_ROLES, _FEWEST_PEOPLE, _FEWEST_CASES = 10, 3, 15
# Two steps are one role if the same person does both in this share of their cases.
_SAME_HANDS = 0.9
# A step is one that many cases have from this share of those that have the commonest.
_MANY_CASES = 0.3
# Two people do like work from this cosine between their mixes of steps.
_ALIKE = 0.7


class Party(NamedTuple):
    """`name` is as in the log. Where that is a vendor's number, it may also be `called` something."""

    kind: Kind
    name: str
    called: str

    @property
    def key(self) -> tuple[str, str]:
        return self.kind, self.name

    @property
    def label(self) -> str:
        """For a title, where a bare number could be taken for anything."""
        label = named(self.name, self.called, quotes=False)
        return label if any(map(str.isalpha, label)) else f"{self.kind.capitalize()} {label}"

    @property
    def in_words(self) -> str:
        """For a sentence."""
        return named(self.name, self.called)

    @property
    def introduced(self) -> str:
        """For a sentence that has to say what kind of party it is."""
        return self.in_words if self.kind == "person" else f"the {self.kind} {self.in_words}"


class Acts(NamedTuple):
    """One step, once for each case that has it. `person` is -1 for a system, and `wait` is since the step before.

    `times` is how often the case has it.
    """

    case: Ints
    person: Ints
    time: Floats
    wait: Floats
    amount: Floats
    times: Ints


class Finding(NamedTuple):
    """Something that the check found in single cases: the sign that it counts for, and how to say it of many.

    If it is the breach of a rule, and is common, then it is a gap.
    """

    sign: str
    about: str
    shows: str
    is_of_a_rule: bool = False


@dataclass(frozen=True)
class Dealings:
    """Arrays have an entry for each case, in the order of time. Times are local.

    number       the audit's own number for the case
    amount       what its document is worth; NaN if that is void, or was taken back
    paid         the money that left for this case alone
    vendor_name  by vendor: its first name in the log, for comparing names; `called` has those to show, by number
    kind         its kind of spending, from the column `kind_column`
    document     the same for the lines of one invoice
    order        the same for the items of one purchase order
    is_undone    whether it is a credit, or void
    is_excused   whether experts have said that something in it is innocent
    findings     the cases that have each; `tested` has those that could have had it, where that is not all
    limits       the amounts above which a rule asks for more
    """

    number: Ints
    time: Floats
    amount: Floats
    paid: Floats
    currency: Coded
    vendor: Coded
    vendor_name: Coded
    called: Mapping[str, str]
    customer: Coded
    invoice: Coded
    kind: Ints
    kind_column: str
    document: Ints
    order: Ints
    is_finished: Mask
    is_undone: Mask
    is_excused: Mask
    people: Sequence[str]
    steps: Mapping[str, Acts]
    findings: Mapping[Finding, Ints]
    tested: Mapping[Finding, Ints]
    meanings: StepMeanings
    calendar: Calendar | None
    limits: tuple[float, ...]
    is_ledger: bool

    def __len__(self) -> int:
        return len(self.number)

    @property
    def noun(self) -> str:
        """What the cases are called in a sentence."""
        return "payments" if self.is_ledger else "cases"

    @cached_property
    def size(self) -> int:
        """How many cases count. In a ledger those are the documents that stand, however many rows they take."""
        stands = self.amount > 0
        return self.count(np.flatnonzero(stands)) if self.is_ledger and stands.any() else len(self)

    def count(self, cases: Ints) -> int:
        """The lines of one document count once."""
        return len(distinct(self.document[cases]))

    def marking(self, cases: Ints) -> Mask:
        marked = np.zeros(len(self), dtype=bool)
        marked[cases] = True
        return marked

    # Parties. They are numbered through: the vendors, the customers, and then the people.

    def _first_of(self, kind: Kind) -> int:
        return sum(len(each.distinct) for each in (self.vendor, self.customer)[: KINDS.index(kind)])

    def numbered(self, kind: Kind, codes: Ints) -> Ints:
        return np.where(codes >= 0, codes + self._first_of(kind), -1)

    def party(self, number: int) -> Party:
        kind = next(each for each in reversed(KINDS) if number >= self._first_of(each))
        code = number - self._first_of(kind)
        name = self.people[code] if kind == "person" else getattr(self, kind).names[code]
        called = self.called.get(name) if kind == "vendor" else None
        return Party(kind, name, called or name)

    @cached_property
    def counterparty(self) -> Ints:
        """Who each case is for: its vendor, or else its customer, or else the person who began it."""
        if self.vendor.present.any():
            return self.numbered("vendor", self.vendor.codes)
        if self.customer.present.any():
            return self.numbered("customer", self.customer.codes)
        if (opener := self.opening_role) is None or self._delay(opener):
            return np.full(len(self), -1)
        return self.numbered("person", self.doer(opener))

    @cached_property
    def day(self) -> Floats:
        return self.time // DAY

    @cached_property
    def first_day(self) -> float:
        """From which the log covers the business. A few late rows may be older."""
        return first_dense_day(self.day)

    @cached_property
    def occasion(self) -> Ints:
        """The same for cases that were one decision: those of one vendor or customer on one day, or of one order."""
        other = self.vendor if self.vendor.present.any() else self.customer
        by_day = mixed(other.codes + 1, np.nan_to_num(self.day).astype(np.int64))
        return combine(np.where(other.present & ~np.isnan(self.day), by_day, self.order.astype(np.uint64)))

    # Steps

    @cached_property
    def payments(self) -> list[str]:
        return [step for step in self.steps if step in self.meanings.payments]

    @cached_property
    def undoing_steps(self) -> list[str]:
        return [step for step in self.steps if self.meanings.of(step) in UNDOING]

    def has(self, steps: Sequence[str]) -> Mask:
        return self.marking(np.concatenate([np.zeros(0, dtype=int), *(self.steps[each].case for each in steps)]))

    def doer(self, step: str) -> Ints:
        """Who did the step in each case, or -1."""
        found = np.full(len(self), -1, dtype=np.int32)
        found[self.steps[step].case] = self.steps[step].person
        return found

    def times(self, steps: Sequence[str]) -> Ints:
        """How often each case has any of the steps."""
        found = np.zeros(len(self), dtype=np.int32)
        for acts in map(self.steps.__getitem__, steps):
            found[acts.case] += acts.times
        return found

    def first(self, steps: Sequence[str], column: Literal["time", "wait", "amount"] = "time") -> Floats:
        """In each case, the least value that any of the steps has; NaN if it has none of them."""
        found = np.full(len(self), np.nan)
        for acts in map(self.steps.__getitem__, steps):
            found[acts.case] = np.fmin(found[acts.case], getattr(acts, column))
        return found

    def is_duty(self, step: str) -> bool:
        """Whether the step orders, vouches for or pays something, and so is entrusted to someone."""
        return step in self.meanings.payments or self.meanings.guards(step) or sounds_like_ordering(step)

    def is_afterthought(self, step: str) -> bool:
        """Whether the step changes, stops or undoes what was done. Cases with one are out of the ordinary anyway."""
        is_undoing = self.meanings.of(step) not in ("approval", "other")
        return is_undoing or sounds_like_order_change(step) or sounds_like_stop(step)

    @cached_property
    def roles(self) -> list[str]:
        """The steps in which people are compared with one another: the duties first, and then the commonest."""
        doers = {step: acts.person[acts.person >= 0] for step, acts in self.steps.items()}
        shared = [
            step for step, own in doers.items() if len(own) >= _FEWEST_CASES and len(np.unique(own)) >= _FEWEST_PEOPLE
        ]
        found: dict[str, Ints] = {}
        for step in sorted(shared, key=lambda step: (not self.is_duty(step), -len(doers[step]), step)):
            if len(found) == _MOST_ROLES:
                break
            own = self.steps[step]
            same = {role: np.sum((doer[own.case] == own.person) & (own.person >= 0)) for role, doer in found.items()}
            if all(same[role] < _SAME_HANDS * max(len(doers[step]), len(doers[role])) for role in found):
                found[step] = self.doer(step)
        return list(found)

    @cached_property
    def _forward_roles(self) -> dict[str, int]:
        """Those that carry a case forward, each with the number of cases in which a person did it."""
        roles = (step for step in self.roles if not self.is_afterthought(step))
        return {step: int(np.count_nonzero(self.steps[step].person >= 0)) for step in roles}

    @cached_property
    def owning_roles(self) -> list[str]:
        """The roles whose people answer for a whole case: the duties, and the steps that many cases have."""
        sizes = self._forward_roles
        return [step for step in sizes if self.is_duty(step) or sizes[step] >= _MANY_CASES * max(sizes.values())]

    @cached_property
    def work(self) -> Floats:
        """For each step and each person, in how many cases they did it."""
        each = (acts.person[acts.person >= 0] for acts in self.steps.values())
        return np.array([np.bincount(own, minlength=len(self.people)) for own in each], dtype=float)

    @cached_property
    def team(self) -> Ints:
        """For each person, a number that they share with those whose mix of steps is much the same."""
        mix = (self.work / np.linalg.norm(self.work, axis=0).clip(1)).T
        likeness, team = np.full(len(mix), _ALIKE), np.full(len(mix), -1)
        for person in np.argsort(-self.work.sum(axis=0), kind="stable").tolist():
            if team[person] < 0 and mix[person].any():  # The busiest who is like no one before begins a team.
                nearer = (own := (mix @ mix[person]).round(9)) > likeness
                likeness[nearer], team[nearer] = own[nearer], person
        return team

    @cached_property
    def opening_role(self) -> str | None:
        """The one that places the order, or else the first of those that most cases have."""
        sizes = {step: size for step, size in self._forward_roles.items() if not self.meanings.approves(step)}
        usual = [step for step in sizes if 2 * sizes[step] >= max(sizes.values())]
        return min(usual, key=lambda step: (not sounds_like_ordering(step), self._delay(step), step), default=None)

    def _delay(self, step: str) -> float:
        acts = self.steps[step]
        delays = acts.time - self.time[acts.case]
        return float(np.median(known)) if len(known := delays[~np.isnan(delays)]) else 0.0

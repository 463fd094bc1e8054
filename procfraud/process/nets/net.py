"""Petri nets."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

# Places with their numbers of tokens, in the order of the places. Empty places are left out.
Marking = tuple[tuple[int, int], ...]


def marking(places: Iterable[int] | Counter[int]) -> Marking:
    return tuple(sorted((+Counter(places)).items()))


@dataclass(frozen=True)
class Transition:
    """A step, or with no label a silent move that only routes tokens.

    It cannot fire while a place holds as many tokens as it is `barred_by` (inhibitor arcs), and it `empties` places
    before it gives to any (reset arcs).
    """

    label: str | None
    takes: Marking
    gives: Marking
    barred_by: Marking = ()
    empties: tuple[int, ...] = ()

    @property
    def moves_one_token(self) -> bool:
        return sum(dict(self.takes).values()) == sum(dict(self.gives).values()) == 1 and not self.watches

    @property
    def drains(self) -> list[int]:
        """The places that may hold fewer tokens after it."""
        return list(dict.fromkeys([*dict(self.takes), *self.empties]))

    @property
    def watches(self) -> list[int]:
        """The places in which one more token may stop it, or be lost to it."""
        return [*dict(self.barred_by), *self.empties]


@dataclass(frozen=True)
class Net:
    """`merges` are places where a diagram's flows come together with no waiting, and one token is meant to pass."""

    name: str
    places: tuple[str, ...]
    transitions: tuple[Transition, ...]
    initial: Marking
    finals: tuple[Marking, ...]
    notes: tuple[str, ...] = ()
    merges: tuple[int, ...] = ()

    @cached_property
    def steps(self) -> list[str]:
        return sorted({each.label for each in self.transitions if each.label is not None})

    @cached_property
    def free_steps(self) -> set[str]:
        """Steps with no arcs, which may happen anywhere and need not happen at all."""
        return set(self.steps) - {each.label for each in self.transitions if each.takes or each.gives or each.watches}

    @cached_property
    def closing_steps(self) -> set[str]:
        """Steps from which no arc leads, even through silent moves, to another step."""
        continues = {place for each in self.transitions if each.label for place, _ in each.takes}
        silent = [each for each in self.transitions if each.label is None]
        while more := {p for t in silent if continues & dict(t.gives).keys() for p, _ in t.takes} - continues:
            continues |= more
        followed = {each.label for each in self.transitions if continues & dict(each.gives).keys()}
        return set(self.steps) - followed - self.free_steps

    def steps_before(self, targets: Collection[str]) -> set[str]:
        """The steps that can be taken before any of the targets, and from which arcs lead on to one."""
        others = [each for each in self.transitions if each.label not in targets]
        marked = set(dict(self.initial))
        while more := {p for t in others if marked >= dict(t.takes).keys() for p, _ in t.gives} - marked:
            marked |= more
        early = [each for each in others if marked >= dict(each.takes).keys()]
        leads = {place for each in self.transitions if each.label in targets for place, _ in each.takes}
        while more := {p for t in early if leads & dict(t.gives).keys() for p, _ in t.takes} - leads:
            leads |= more
        return {each.label for each in early if each.label and leads & dict(each.gives).keys()}

    def relabelled(self, rename: Callable[[str], str | None]) -> "Net":
        transitions = (replace(each, label=each.label and rename(each.label)) for each in self.transitions)
        return replace(self, transitions=tuple(transitions))

    def allowing(self, steps: Iterable[str]) -> "Net":
        """With the given steps free."""
        free = dict.fromkeys(steps)
        bound = self.relabelled(lambda label: None if label in free else label).transitions
        return replace(self, transitions=(*bound, *(Transition(step, (), ()) for step in free)))


@dataclass
class NetBuilder:
    places: list[str] = field(default_factory=list)
    transitions: list[Transition] = field(default_factory=list)
    merges: list[int] = field(default_factory=list)

    def place(self, name: str = "") -> int:
        self.places.append(name or f"p{len(self.places)}")
        return len(self.places) - 1

    def step(
        self,
        label: str | None,
        takes: Iterable[int],
        gives: Iterable[int],
        barred_by: Iterable[int] = (),
        empties: Iterable[int] = (),
    ) -> None:
        self.transitions.append(Transition(label, marking(takes), marking(gives), marking(barred_by), tuple(empties)))

    def build(self, name: str, initial: Iterable[int], final: Iterable[int]) -> Net:
        places, transitions = tuple(self.places), tuple(self.transitions)
        return Net(name, places, transitions, marking(initial), (marking(final),), merges=tuple(self.merges))


def sequence(steps: Sequence[str], name: str = "the SOP") -> Net:
    builder = NetBuilder()
    places = [builder.place() for _ in range(len(steps) + 1)]
    for position, step in enumerate(steps):
        builder.step(step, [places[position]], [places[position + 1]])
    return builder.build(name, places[:1], places[-1:])

"""Activities that are done more than once: loops, and instances that run in turn or side by side."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from procfraud.process.nets.bpmn.diagram import Diagram, is_set
from procfraud.process.nets.net import NetBuilder, Transition, marking
from procfraud.reading.formats.xml import Element

# Bare, or as the engines write an expression: ${3}, #{3} or =3.
_COUNT = re.compile(r"(?:[$#]\{|=)?\s*([0-9]{1,18})\s*\}?")

# Adds one run of an activity to the net, from one place to another.
AddRun = Callable[[int, int], None]


@dataclass(frozen=True)
class Repeat:
    """`most` is None where the case's data decides. If it `stops_early`, any number of runs up to that will do."""

    most: int | None
    stops_early: bool
    may_be_skipped: bool = False
    side_by_side: bool = False


def repeat_of(activity: Element) -> Repeat | None:
    if (loop := activity.find("standardLoopCharacteristics")) is not None:
        return Repeat(_count(loop.get("loopMaximum")), True, may_be_skipped=is_set(loop, "testBefore"))
    if (instances := activity.find("multiInstanceLoopCharacteristics")) is not None:
        most = _count(instances.findtext("loopCardinality"))
        stops_early = most is None or bool(instances.findtext("completionCondition", "").strip())
        return Repeat(most, stops_early, side_by_side=not is_set(instances, "isSequential"))
    return None


def _count(text: str | None) -> int | None:
    """No one draws a task that is never done, so 0 is a count that was left blank."""
    found = _COUNT.fullmatch((text or "").strip())
    return int(found[1]) or None if found else None


def add_repeated(diagram: Diagram, net: NetBuilder, activity: Element, run: AddRun, before: int, done: int) -> None:
    """The activity, as often as it is to be done."""
    repeat = repeat_of(activity)
    if repeat is None:
        run(before, done)
        return
    if repeat.may_be_skipped:
        net.step(None, [before], [done])
    if repeat.most and repeat.most > diagram.limits.case_length:
        if not repeat.stops_early:
            raise diagram.refusal(activity, "has more instances than a case can have steps", "Mend its loopCardinality")
        repeat = Repeat(None, True, side_by_side=repeat.side_by_side)
    first_place, first_move = len(net.places), len(net.transitions)
    begin, end = net.place(net.places[before]), net.place(net.places[before])
    run(begin, end)
    moves, inside = net.transitions[first_move:], range(first_place, len(net.places))
    # The instances of a single task look the same in turn and side by side.
    if not repeat.side_by_side or diagram.body(activity) is None or repeat.most == 1:
        _in_turn(net, repeat, before, begin, end, done)
    elif all(each.moves_one_token for each in moves):
        if repeat.most is None:
            _any_number(net, moves, inside, before, begin, end, done)
        else:
            net.step(None, [before], [begin] * repeat.most)
            _finish(net, repeat, [end] * repeat.most, inside, done)
    elif repeat.most is not None:
        # Branches must join within their own instance, so each gets its own places.
        begins, ends = [begin], [end]
        for _ in range(repeat.most - 1):
            begins.append(net.place(net.places[before]))
            ends.append(net.place(net.places[before]))
            run(begins[-1], ends[-1])
        net.step(None, [before], begins)
        _finish(net, repeat, ends, range(first_place, len(net.places)), done)
    else:
        raise diagram.refusal(
            activity,
            "has any number of parallel instances, each with parallel branches or counted repeats, "
            "which cannot be translated",
            "Give their number as its loopCardinality, or make the instances sequential",
        )


def _in_turn(net: NetBuilder, repeat: Repeat, before: int, begin: int, end: int, done: int) -> None:
    """A count is a place with a token for each run that is left."""
    left = [net.place(net.places[before])] if repeat.most else []
    net.step(None, [before], [begin, *left * ((repeat.most or 1) - 1)])
    net.step(None, [end, *left], [begin])
    if repeat.stops_early:
        net.step(None, [end], [done], empties=left)
    else:
        net.step(None, [end], [done], barred_by=left)


def _finish(net: NetBuilder, repeat: Repeat, ends: list[int], inside: range, done: int) -> None:
    """When all instances have ended; or under a completion condition when any has, which cuts off the others."""
    if repeat.stops_early:
        for end in dict.fromkeys(ends):
            net.step(None, [end], [done], empties=inside)
    else:
        net.step(None, ends, [done])


def _any_number(
    net: NetBuilder, moves: list[Transition], inside: range, before: int, begin: int, end: int, done: int
) -> None:
    """Each instance is a token. A new one comes with its first step, since a silent start could go on for ever."""
    running, fresh = net.place(net.places[before]), {begin}
    silent = [each for each in moves if each.label is None]
    while more := {place for each in silent if each.takes[0][0] in fresh for place, _ in each.gives} - fresh:
        fresh |= more
    net.step(None, [before], [begin, running])
    for each in moves:
        if each.label and each.takes[0][0] in fresh:
            net.transitions.append(Transition(each.label, marking([running]), marking([running, *dict(each.gives)])))
    net.step(None, [end, running], [done], barred_by=(place for place in inside if place != end), empties=[end])

"""Nets that reach their end on some ways and not on others. They open, with a warning and a way round each fault.

Taken as drawn, such a net would make a suspect of every case that follows one of its broken branches.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from procfraud.limits import Limits
from procfraud.process.nets.detours import merging, with_detours
from procfraud.process.nets.net import Net
from procfraud.process.nets.runs import Runs
from procfraud.wording import listed

# A way round one fault may lead to the next. A large net gets fewer rounds.
_MOST_ROUNDS = 40
_MOST_NAMED = 6


def passable(net: Net, limits: Limits) -> Net:
    """A sound net stays as it is. So does one that can never end, which is refused when it is compiled."""
    runs = Runs(net, limits.markings)
    if runs.markings.initial not in runs.alive:
        return net
    notes = []
    if unjoined := _unjoined(net, limits):
        notes.append(
            f"{net.name} is unsound: parallel branches meet at {_places(net, unjoined)} without waiting for each "
            "other, so what follows would be done once for each. A case may also do it just once. "
            "Join the branches with a parallel gateway."
        )
        runs = Runs(merging(net, unjoined), limits.markings)
    mended = _mended(runs, limits)
    if faults := list(_faults(runs)):
        done = " Cases are let through there, and are not suspected for that." * (mended != runs.net)
        notes.append(f"{net.name} is unsound: {'; '.join(faults)}.{done} Mend the gateways or arcs that lead there.")
    elif not runs.complete:
        notes.append(
            f"{net.name} has too many states to be sure that no case can get stuck in it. "
            f"To look further, pass --limit markings={limits.markings * 10}."
        )
    return replace(mended, notes=(*net.notes, *notes))


def _unjoined(net: Net, limits: Limits) -> list[int]:
    """The merges that two tokens can reach at once."""
    fired = Runs(merging(net, net.merges), limits.markings).fired if net.merges else ()
    return [place for index, place in enumerate(net.merges, len(net.transitions)) if index in fired]


def _mended(runs: Runs, limits: Limits) -> Net:
    """With detours; and the steps that even those do not lead to may happen anywhere."""
    budget = limits.markings
    for _ in range(_MOST_ROUNDS):
        if budget < 0 or not runs.impossible or (net := with_detours(runs)) == runs.net:
            break
        further = Runs(net, limits.markings)
        if further.unexplored and not runs.unexplored:
            break  # The detours would breed tokens, and no case could be aligned for sure.
        runs, budget = further, budget - len(further.reached) - len(net.transitions)
    possible = {each.label for at, each in enumerate(runs.net.transitions) if at not in runs.impossible}
    lost = [step for step in runs.net.steps if step not in possible]
    return runs.net.allowing(lost) if lost else runs.net


def _faults(runs: Runs) -> Iterator[str]:
    net, tokens = runs.net, runs.markings.tokens
    lost = [net.transitions[each] for each in sorted(runs.impossible)]
    steps = list(dict.fromkeys(each.label for each in lost if each.label))
    ends = {place for final in net.finals for place, _ in final}
    if runs.stuck:
        held = [place for marking in runs.stuck for place in tokens[marking]]
        where = [place for place in held if place not in ends] or held or _after_wrong_turns(runs)
        yield f"a case can get stuck at {_places(net, where)}"
    elif runs.doomed:
        yield f"from {_places(net, _after_wrong_turns(runs))} a case goes round in a loop with no way out"
    elif any(each in runs.impossible for each, _ in runs.wrong_turns):
        fullest = (max(tokens[marking], key=tokens[marking].__getitem__) for marking in sorted(runs.unexplored))
        yield f"tokens pile up at {_places(net, fullest)}"
    elif steps:
        marked = {place for marking in runs.reached for place in tokens[marking]}
        wanted = [place for each in lost for place, _ in each.takes]
        empty = [place for place in wanted if place not in marked]
        yield (
            f"no token ever reaches {_places(net, empty)}" if empty else f"tokens never meet at {_places(net, wanted)}"
        )
    if steps:
        yield f"no way from the start to the end has {listed(steps, 'or', most=_MOST_NAMED)} where it is drawn"


def _after_wrong_turns(runs: Runs) -> list[int]:
    turns = (runs.net.transitions[each] for each, _ in runs.wrong_turns)
    return [place for each in turns for place, _ in each.gives or each.takes]


def _places(net: Net, places: Iterable[int]) -> str:
    return listed(dict.fromkeys(net.places[place] for place in places), most=_MOST_NAMED)

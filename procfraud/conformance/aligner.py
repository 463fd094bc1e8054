"""Choosing how a net's cases are aligned."""

from collections.abc import Sequence
from typing import Protocol

from procfraud.conformance.alignment import Alignment, GaveUp, Move
from procfraud.conformance.automaton import compile_net, unreachable_end
from procfraud.conformance.compiled import CompiledAligner
from procfraud.conformance.search import SearchAligner
from procfraud.execution import progress
from procfraud.limits import Limits
from procfraud.process.nets.net import Net


class Aligner(Protocol):
    """`moves` and `cost` are for those who need no more than that. They are None if the search gave up."""

    def align(self, case: Sequence[str], running: bool = False) -> Alignment | GaveUp: ...

    def moves(self, case: Sequence[str], running: bool = False) -> Sequence[Move] | None: ...

    def cost(self, case: Sequence[str], running: bool = False) -> int | None: ...


def aligner_for(net: Net, limits: Limits) -> Aligner:
    """Refuses a net that cannot reach its end."""
    progress.report("Compiling the SOP")
    if automaton := compile_net(net, limits.markings):
        return CompiledAligner(automaton, net.steps)
    search = SearchAligner(net, limits.search)
    if isinstance(search.align(()), GaveUp):
        cause = f"no way to it was found in {limits.search:,} states (--limit search=N allows more)"
        raise unreachable_end(net, cause)
    return search

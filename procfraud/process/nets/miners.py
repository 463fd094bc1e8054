"""The only module that imports pm4py. It runs as a process of its own, with JSON in and out.

That keeps pm4py's banner and import time away from every other command, lets a run that does not end be stopped, and
fixes the hash seed, on which its miners' results depend.
"""

import gc
import json
import os
import sys
from contextlib import redirect_stdout
from importlib import import_module
from typing import Any

Variants = list[tuple[list[str], int]]

_OPERATORS = {"->": "sequence", "X": "choice", "+": "parallel", "*": "loop", "O": "some"}


def mine(miner: str, variants: Variants, noise: float) -> dict[str, Any]:
    return {"tree": _inductive(variants, noise)} if miner == "inductive" else _net(miner, variants)


def _inductive(variants: Variants, noise: float) -> Any:
    from pm4py.algo.discovery.inductive import algorithm

    def plain(node: Any) -> Any:
        if node.operator is None:
            return node.label
        children = [plain(child) for child in node.children]
        operator = _OPERATORS[node.operator.value]
        return [operator, [children[0], ["choice", children[1:]]] if operator == "loop" else children]

    variant = algorithm.Variants.IMf if noise else algorithm.Variants.IM
    return plain(algorithm.apply(_log(variants), {"noise_threshold": noise, "multiprocessing": False}, variant))


def _log(variants: Variants) -> Any:
    from pm4py.objects.log.obj import Event, EventLog, Trace

    traces = ([Trace([Event({"concept:name": step}) for step in steps])] * count for steps, count in variants)
    return EventLog([trace for alike in traces for trace in alike])


def _net(miner: str, variants: Variants) -> dict[str, Any]:
    from pm4py.algo.discovery.alpha import algorithm as alpha
    from pm4py.algo.discovery.heuristics import algorithm as heuristics

    log = _log(variants)
    if miner == "heuristics":
        net, initial, final = heuristics.apply(log)
    else:
        variant = alpha.Variants.ALPHA_VERSION_PLUS if miner == "alpha+" else alpha.Variants.ALPHA_VERSION_CLASSIC
        net, initial, final = alpha.apply(log, variant=variant)
    index = {place: number for number, place in enumerate(sorted(net.places, key=lambda place: str(place.name)))}
    transitions = [
        [each.label, sorted(index[arc.source] for arc in each.in_arcs), sorted(index[a.target] for a in each.out_arcs)]
        for each in net.transitions
    ]
    return {
        "places": len(index),
        "transitions": sorted(transitions, key=json.dumps),
        "initial": [index[place] for place in initial.elements()],
        "final": [index[place] for place in final.elements()],
    }


if __name__ == "__main__":
    sys.setrecursionlimit(10_000)
    gc.set_threshold(1_000_000)
    sys.modules["pyarrow"] = None  # type: ignore[assignment]  # pandas would import it, and mining has no use for it.
    with redirect_stdout(sys.stderr):
        import_module("pm4py.algo.discovery.inductive.algorithm")  # While the task is still being prepared.
        answer = mine(**json.load(sys.stdin))
    json.dump(answer, sys.stdout)
    sys.stdout.flush()
    os._exit(0)  # Unloading pm4py would take as long as a small log's mining.

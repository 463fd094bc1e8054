"""Tiny models, written in the test that needs them."""

import re
from itertools import pairwise

from procfraud.conformance.aligner import aligner_for
from procfraud.limits import Limits

_NODES = {
    "start": "startEvent",
    "end": "endEvent",
    "and": "parallelGateway",
    "xor": "exclusiveGateway",
}


def flows(paths, **nodes):
    """Paths are like 'start a xor1 end, xor1 b end'. A word is a task, unless it is in `nodes` or names its kind.

    A node is given as its tag and what follows that, like 'task default="a-b">'. So is a flow, under 'a_b'.
    """

    def element(text, attributes):
        tag, rest = re.match(r"(\w+)(.*)", text, re.DOTALL).groups()
        return f"<{tag} {attributes}{rest if '>' in rest else rest + '>'}</{tag}>"

    ways = [path.split() for path in paths.split(",")]
    words = dict.fromkeys(word for way in ways for word in way)
    kinds = {word: nodes.get(word) or _NODES.get(word.rstrip("0123456789"), "task") for word in words}
    return "".join(
        element(kind, f'id="{word}"' + f' name="{word}"' * ("Event" not in kind.split(">")[0]))
        for word, kind in kinds.items()
    ) + "".join(
        element(nodes.get(f"{a}_{b}", "sequenceFlow"), f'id="{a}-{b}" sourceRef="{a}" targetRef="{b}"')
        for way in ways
        for a, b in pairwise(way)
    )


def bpmn(paths, others="", **nodes):
    return (
        '<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL" targetNamespace="urn:own" '
        f'xmlns:tns="urn:own" xmlns:far="urn:far">{others}<process id="main">{flows(paths, **nodes)}</process>'
        "</definitions>"
    )


def pnml(paths, **inside):
    """Paths are like 'I a P b O': places are in capitals, and a case goes from I to O.

    `inside` has what a node holds, or under 'P_b' an arc. A transition is named as its id, up to any full stop.
    """
    ways = [path.split() for path in paths.split(",")]
    inside.setdefault("I", "<initialMarking><text>1</text></initialMarking>")
    nodes = "".join(
        f'<place id="{word}">{inside.get(word, "")}</place>'
        if word[0].isupper()
        else f'<transition id="{word}">{inside.get(word, named(word.partition(".")[0]))}</transition>'
        for word in dict.fromkeys(word for way in ways for word in way)
    )
    arcs = "".join(
        f'<arc id="{a}-{b}" source="{a}" target="{b}">{inside.get(f"{a}_{b}", "")}</arc>'
        for a, b in dict.fromkeys(pair for way in ways for pair in pairwise(way))
    )
    final = '<finalmarkings><marking><place idref="O"><text>1</text></place></marking></finalmarkings>'
    return f'<pnml><net id="n"><page id="g">{nodes}{arcs}</page>{final}</net></pnml>'


def named(name):
    return f"<name><text>{name}</text></name>"


def fitting(net, cases):
    """Those of the cases, like 'a b, a c', that follow the net."""
    aligner = aligner_for(net, Limits(markings=300))
    return ", ".join(case for case in cases.split(", ") if aligner.align(case.split()).cost == 0)

"""BPMN to a Petri net. Tasks are steps; events and gateways are silent. A case has ended when no token is left.

What a net cannot express exactly is refused by name, because a near miss would report honest cases as deviating.
"""

import re
from collections import defaultdict

from procfraud.errors import InputError
from procfraud.reading.formats.xml import Element
from procfraud.reading.table import step_name
from procfraud.sop.nets.net import Net, NetBuilder
from procfraud.wording import listed, quoted

_CONTAINERS = ("subProcess", "transaction", "adHocSubProcess")
_CHOICES = ("exclusiveGateway", "eventBasedGateway")


def from_bpmn(name: str, root: Element) -> Net:
    processes = [process for process in root.iter("process") if any(map(_is_activity, process))]
    if not processes:
        raise InputError(f"{name} has no process with tasks. Export the process diagram as BPMN 2.0 XML.")
    if len(processes) > 1:
        pools = {pool.get("processRef"): pool.get("name") for pool in root.iter("participant")}
        names = listed(pools.get(each.get("id")) or each.get("name") or each.get("id") for each in processes)
        raise InputError(f"{name} has tasks in several pools: {names}. Keep one pool, with lanes for the parties.")
    net = NetBuilder()
    start = net.place("start")
    _Scope(name, net, processes[0]).add(start, [])
    return net.build(name, [start], [])


def _is_activity(node: Element) -> bool:
    return node.tag.lower().endswith("task") or node.tag in ("callActivity", *_CONTAINERS)


def _is_node(node: Element) -> bool:
    return _is_activity(node) or node.tag.endswith(("Event", "Gateway"))


class _Scope:
    """A process or an expanded subprocess. Each node has a place before it, into which its incoming flows lead."""

    def __init__(self, name: str, net: NetBuilder, scope: Element) -> None:
        self._name, self._net = name, net
        self._nodes = {node.get("id"): node for node in scope if _is_node(node)}
        self._before = {key: net.place(step_name(node.get("name", "")) or key) for key, node in self._nodes.items()}
        self._flows: dict[str, list[Element]] = defaultdict(list)
        self._into: dict[str, list[int]] = defaultdict(list)
        self._out_of: dict[str, list[int]] = defaultdict(list)
        for flow in scope.findall("sequenceFlow"):
            source, target = flow.get("sourceRef"), flow.get("targetRef")
            if source not in self._nodes or target not in self._nodes:
                raise self._refusal(flow, "is not connected at both ends", "Connect or remove it")
            joins = self._nodes[target].tag == "parallelGateway"
            place = net.place(self._net.places[self._before[target]]) if joins else self._before[target]
            self._flows[source].append(flow)
            self._into[target].append(place)
            self._out_of[source].append(place)

    def add(self, start: int, end: list[int]) -> None:
        starts = [key for key, node in self._nodes.items() if node.tag == "startEvent"]
        loose = [
            key
            for key, node in self._nodes.items()
            if not self._into[key] and node.tag not in ("startEvent", "boundaryEvent") and _link(node) is None
        ]
        for key, node in self._nodes.items():
            self._require_translatable(node, len(loose) > 1 and not starts, inner=bool(end))
            self._add_node(key, node, end)
        if starts and (stray := [key for key in loose if _is_activity(self._nodes[key])]):
            raise self._refusal(self._nodes[stray[0]], "has no flow leading to it", "Connect or remove it")
        for first in [[key] for key in starts] or [loose]:
            self._net.step(None, [start], [self._before[key] for key in first])

    def _add_node(self, key: str, node: Element, end: list[int]) -> None:
        net, before, after = self._net, self._before[key], self._out_of[key] or end
        if node.tag == "parallelGateway":
            net.step(None, self._into[key] or [before], after)
        elif node.tag in _CHOICES:
            for way in [[place] for place in self._out_of[key]] or [end]:
                net.step(None, [before], way)
        elif _is_activity(node):
            self._add_activity(key, node, after)
        elif node.tag == "intermediateThrowEvent" and (link := _link(node)) is not None:
            catching = (k for k, n in self._nodes.items() if n.tag == "intermediateCatchEvent" and _link(n) == link)
            if (target := next(catching, None)) is None:
                raise self._refusal(node, "is a link that nothing catches", "Give both ends the same name")
            net.step(None, [before], [self._before[target]])
        else:
            net.step(None, [before], after)

    def _add_activity(self, key: str, node: Element, after: list[int]) -> None:
        net, before = self._net, self._before[key]
        exits = [self._before[k] for k, event in self._nodes.items() if event.get("attachedToRef") == key]
        repeats = any(child.tag.endswith("LoopCharacteristics") for child in node)
        expanded = any(map(_is_node, node))
        label = step_name(node.get("name", "")) or None
        if not (exits or repeats or expanded):
            net.step(label, [before], after)
            return
        done = net.place()
        if expanded:
            _Scope(self._name, net, node).add(before, [done])
        else:
            net.step(label, [before], [done])
        net.step(None, [done], after)
        if repeats:
            net.step(None, [done], [before])
        if node.find("standardLoopCharacteristics[@testBefore='true']") is not None:
            net.step(None, [before], after)
        for place in exits:  # An interrupted task may or may not have been logged.
            net.step(None, [before], [place])
            net.step(None, [done], [place])

    def _require_translatable(self, node: Element, starts_in_parallel: bool, inner: bool) -> None:
        key = node.get("id")
        forks = starts_in_parallel or any(
            len(self._out_of[other]) > 1 and each.tag not in _CHOICES for other, each in self._nodes.items()
        )
        attached = self._nodes.get(node.get("attachedToRef"))
        events = {child.tag.removesuffix("EventDefinition") for child in node}
        if node.tag in ("inclusiveGateway", "complexGateway", "adHocSubProcess"):
            raise self._refusal(node, "cannot be translated", "Redraw it with exclusive and parallel gateways")
        if node.get("triggeredByEvent") == "true":
            raise self._refusal(node, "is an event subprocess, which cannot be translated", "Draw it as a branch")
        if node.get("isForCompensation") == "true" or "compensate" in events:
            raise self._refusal(node, "is compensation, which cannot be translated", "Draw it as a branch")
        if node.get("cancelActivity") == "false":
            raise self._refusal(node, "is non-interrupting, which cannot be translated", "Use a parallel gateway")
        if attached is not None and any(map(_is_node, attached)):
            raise self._refusal(node, "interrupts a subprocess, which cannot be translated", "Draw it as a branch")
        if node.tag == "endEvent" and forks and events & {"terminate", "error", "cancel"}:
            raise self._refusal(node, "stops parallel branches, which cannot be translated", "Use a plain end event")
        if inner and node.tag == "endEvent" and events & {"error", "cancel"}:
            raise self._refusal(node, "aborts a subprocess, which cannot be translated", "Draw it as a branch")
        ends = sum(max(len(self._into[other]), 1) for other in self._nodes if not self._out_of[other])
        if inner and forks and ends > 1 and not self._out_of[key]:
            raise self._refusal(node, "is one of several ends of a parallel subprocess", "Join the branches first")
        conditional = any(flow.find("conditionExpression") is not None for flow in self._flows[key])
        if conditional and len(self._flows[key]) > 1 and not node.tag.endswith("Gateway"):
            raise self._refusal(node, "has conditional flows, which cannot be translated", "Put a gateway after it")

    def _refusal(self, node: Element, problem: str, remedy: str) -> InputError:
        kind = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", node.tag).lower()
        label = step_name(node.get("name", "")) or node.get("id")
        return InputError(f"{self._name}, line {node.sourceline}: the {kind} {quoted(label)} {problem}. {remedy}.")


def _link(node: Element) -> str | None:
    link = node.find("linkEventDefinition")
    return None if link is None else link.get("name") or node.get("name", "")

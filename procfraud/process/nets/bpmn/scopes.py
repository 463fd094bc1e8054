"""A process, with its subprocesses and the processes that it calls, as the places and transitions of a net."""

from collections import defaultdict
from itertools import chain

from procfraud.limits import Limits
from procfraud.process.nets.bpmn.diagram import Diagram, is_activity, is_node
from procfraud.process.nets.bpmn.refusals import require_translatable
from procfraud.process.nets.bpmn.repeats import add_repeated, repeat_of
from procfraud.process.nets.markings import closure
from procfraud.process.nets.net import Net, NetBuilder
from procfraud.reading.formats.xml import Element
from procfraud.reading.table import step_name

_CHOICES = ("exclusiveGateway", "eventBasedGateway")
# No element of a diagram needs more places than this, so only calls and instances can take a net past its limit.
_PLACES_PER_ELEMENT = 6

# End events that throw an error out of their subprocess, each with the place before it.
Throws = list[tuple[Element, int]]


def from_bpmn(name: str, root: Element, limits: Limits) -> Net:
    diagram, net = Diagram(name, root, limits), NetBuilder()
    start = net.place("start")
    _Scope(diagram, net, (diagram.main_process(),)).add(start, [])
    return net.build(name, [start], [])


class _Scope:
    """The last of `nesting`: a process or a subprocess. Each node has a place before it, into which its flows lead."""

    def __init__(self, diagram: Diagram, net: NetBuilder, nesting: tuple[Element, ...]) -> None:
        size = len(net.places) / _PLACES_PER_ELEMENT
        diagram.limits.require("net_size", size, f"{diagram.name}'s calls and instances make more than {{}} elements")
        diagram.limits.require_depth(diagram.name, len(nesting))
        self._diagram, self._net, self._nesting, self._first_place = diagram, net, nesting, len(net.places)
        nodes = {node.get("id"): node for node in nesting[-1] if is_node(node)}
        self._before = {node: net.place(step_name(node.get("name", "")) or key) for key, node in nodes.items()}
        self._into: dict[Element, list[int]] = defaultdict(list)
        self._out_of: dict[Element, dict[Element, int]] = defaultdict(dict)
        self._boundaries: dict[Element, list[Element]] = defaultdict(list)
        self._throws: Throws = []
        for flow in nesting[-1].findall("sequenceFlow"):
            source, target = (nodes.get(diagram.key(flow.get(end))) for end in ("sourceRef", "targetRef"))
            if source is None or target is None:
                raise diagram.refusal(flow, "is not connected at both ends", "Connect or remove it")
            place = self._before[target]
            place = net.place(net.places[place]) if target.tag == "parallelGateway" else place
            self._into[target].append(place)
            self._out_of[source][flow] = place
        for node in self._before:
            host = nodes.get(diagram.key(node.get("attachedToRef")))
            require_translatable(diagram, node, host if host is not None and is_activity(host) else None)
            if node.tag == "boundaryEvent":
                self._boundaries[host].append(node)

    def add(self, start: int, end: list[int]) -> Throws:
        """From `start` to `end`, which for the main process is no place at all."""
        net, ways, starts = self._net, {node: self._ways(node) for node in self._before}, self._starts()
        forks = any(len(way) > 1 for options in (starts, *ways.values()) for way in options)
        # A subprocess is over only when all its branches are.
        ended = [net.place(net.places[start])] if forks and end else end
        stops = {node: kinds for node in self._before if (kinds := self._stops(node))}
        for node in self._before:
            if node not in stops:
                self._add_node(node, [way or ended for way in ways[node]])
        for way in starts:
            net.step(None, [start], way)
        inside = tuple(range(self._first_place, len(net.places))) if forks else ()
        if ended != end:
            net.step(None, ended, end, barred_by=set(inside).difference(ended), empties=ended)
        for node, kinds in stops.items():
            if end and "terminate" not in kinds:
                self._throws.append((node, self._before[node]))
            else:
                net.step(None, [self._before[node]], end, empties=inside)
        if forks:
            net.merges += self._merges(ways)
        if self._throws and not end:
            problem = "aborts a subprocess, and no boundary event catches it"
            raise self._diagram.refusal(self._throws[0][0], problem, "Attach one to the subprocess")
        return self._throws

    def _merges(self, ways: dict[Element, list[list[int]]]) -> list[int]:
        """The places where flows come together with no waiting, and with work still ahead."""
        earlier: dict[int, list[int]] = defaultdict(list)
        for node, options in ways.items():
            for place in chain.from_iterable(options):
                earlier[place] += self._into[node] or [self._before[node]]
        before_work = closure((place for node, place in self._before.items() if is_activity(node)), earlier)
        return [
            place for node, place in self._before.items() if self._into[node].count(place) > 1 and place in before_work
        ]

    def _stops(self, node: Element) -> set[str]:
        """How an end event cuts off the other branches of its process, if it does."""
        kinds = self._diagram.triggers(node).keys() if node.tag == "endEvent" else ()
        return {"terminate", "error", "cancel"}.intersection(kinds)

    def _starts(self) -> list[list[int]]:
        """Any one start event; or if there is none, all that has no flow leading to it."""
        starts = [node for node in self._before if node.tag == "startEvent"]
        loose = [
            node
            for node in self._before
            if not self._into[node]
            and node.tag not in ("startEvent", "boundaryEvent")
            and "link" not in self._diagram.triggers(node)
        ]
        if starts and (stray := [node for node in loose if is_activity(node)]):
            raise self._diagram.refusal(stray[0], "has no flow leading to it", "Connect or remove it")
        return [[self._before[node]] for node in starts] or [[self._before[node] for node in loose]]

    def _ways(self, node: Element) -> list[list[int]]:
        """The ways on from a node, of which one is taken. Each gives a token to all its places."""
        flows, diagram = self._out_of[node], self._diagram
        if node.tag == "intermediateThrowEvent" and "link" in diagram.triggers(node):
            return [[self._before[diagram.other_end(node, self._before)]]]
        if len(flows) < 2 or node.tag == "parallelGateway":
            return [list(flows.values())]
        if node.tag in _CHOICES:
            return [[place] for place in flows.values()]
        default = [flow for flow in flows if flow.get("id") == diagram.key(node.get("default"))]
        others = [flow for flow in flows if flow not in default]
        conditional = [flow for flow in others if flow.find("conditionExpression") is not None]
        # A default flow is one that is taken if no condition holds, so there are conditions, written or not.
        conditional = conditional or (others if default else [])
        if len(conditional) > 1:
            problem = f"has several conditional flows{' beside its default' * bool(default)}"
            remedy = "Put a gateway after it"
            raise diagram.refusal(node, f"{problem}, and does not say whether they exclude each other", remedy)
        always = [flow for flow in others if flow not in conditional]
        options = [always + conditional, always + default] if conditional else [always]
        return [[flows[flow] for flow in option] for option in options]

    def _add_node(self, node: Element, ways: list[list[int]]) -> None:
        label, takes = None, [self._before[node]]
        if node.tag == "parallelGateway":
            takes = self._into[node] or takes
        elif is_activity(node):
            if self._boundaries[node] or repeat_of(node) or self._diagram.body(node) is not None:
                takes = [self._add_activity(node)]
            else:
                label = self._diagram.label(node)
        for way in ways:
            self._net.step(label, takes, way)

    def _add_activity(self, node: Element) -> int:
        """Returns the place that has a token when it is done."""
        diagram, net, before, body = self._diagram, self._net, self._before[node], self._diagram.body(node)
        if body in self._nesting:
            raise diagram.refusal(node, "calls a process that it is part of", "Draw it as a loop")
        first_move, done = len(net.transitions), net.place(net.places[before])
        throws: Throws = []

        def run(begin: int, end: int) -> None:
            if body is None:
                net.step(diagram.label(node), [begin], [end])
            else:
                throws.extend(_Scope(diagram, net, (*self._nesting, body)).add(begin, [end]))

        add_repeated(diagram, net, node, run, before, done)
        inside = tuple(range(done, len(net.places)))
        cut_off = () if all(each.moves_one_token for each in net.transitions[first_move:]) else inside
        caught = [(diagram.catcher(event, self._boundaries[node]), event, place) for event, place in throws]
        self._throws += [(event, place) for catcher, event, place in caught if catcher is None]
        for boundary in self._boundaries[node]:
            # What no end event throws may come at any time, and an interrupted task may or may not have been logged.
            for place in [place for catcher, _, place in caught if catcher is boundary] or (before, *inside):
                net.step(None, [place], [self._before[boundary]], empties=cut_off)
        return done

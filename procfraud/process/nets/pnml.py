"""PNML, as ProM, WoPeD, pm4py and others write it."""

import re
from collections import Counter
from dataclasses import dataclass, field

from lxml import etree

from procfraud.errors import InputError
from procfraud.process.nets.dialects import INVISIBLE, arc_kind, label_of, second_halves, text_of
from procfraud.process.nets.net import Marking, Net, Transition, marking
from procfraud.reading.formats.xml import Element, xml_safe
from procfraud.reading.table import step_name
from procfraud.wording import counted, listed, quoted


@dataclass
class _Arcs:
    """Those of one transition."""

    takes: Counter[int] = field(default_factory=Counter)
    gives: Counter[int] = field(default_factory=Counter)
    reads: Counter[int] = field(default_factory=Counter)
    barred_by: Counter[int] = field(default_factory=Counter)
    empties: Counter[int] = field(default_factory=Counter)

    def transition(self, label: str | None) -> Transition:
        put_back = self.reads - self.takes
        takes, gives = marking(self.takes + put_back), marking(self.gives + put_back)
        return Transition(label, takes, gives, marking(self.barred_by), tuple(sorted(self.empties)))


def from_pnml(name: str, root: Element) -> Net:
    nets = [root] if root.tag == "net" else root.xpath("net|module")
    if len(nets) != 1:
        raise InputError(f"{name} holds {counted(len(nets), 'net')}. Save the SOP as a file with exactly one.")
    net = nets[0]
    if subprocess := net.xpath(".//transition[toolspecific/subprocess='true']"):
        raise _error(name, subprocess[0], "it is a subprocess, which cannot be translated. Draw its steps in the net.")
    places, transitions = _nodes(net, "place"), _nodes(net, "transition")
    if not places and not transitions:
        raise InputError(f"{name} has no places or transitions. Export the net again.")
    seen: set[str] = set()
    for node in places + transitions:
        if node.get("id") in seen or not node.get("id"):
            raise _error(name, node, "its id is missing or used twice. Give each place and transition its own.")
        seen.add(node.get("id"))
    index = {place.get("id"): position for position, place in enumerate(places)}
    arcs = _arcs(name, net, index, [transition.get("id") for transition in transitions])
    halves = second_halves(places, transitions, {key: each.takes for key, each in arcs.items()})
    steps = tuple(arcs[t.get("id")].transition(None if t.get("id") in halves else label_of(t)) for t in transitions)
    drained = {place for each in steps for place, _ in each.takes}
    filled = {place for each in steps for place, _ in each.gives}
    notes = []
    if guarded := sum(each.get("guard", "true") not in ("", "true") for each in transitions):
        notes.append(f"{name}: the data guards on {counted(guarded, 'transition')} are not checked.")

    initial = marking(Counter({i: _count(name, p.find("initialMarking"), 0) for i, p in enumerate(places)}))
    finals = _final_markings(name, net, places, index)
    place_names = tuple(step_name(text_of(place.find("name"))) or place.get("id") for place in places)
    if not initial:
        initial = _only_start(name, sorted(drained - filled), place_names)
    if not finals and not net.xpath("finalmarkings/marking[not(*)]"):
        sinks = sorted(filled - drained)
        if not sinks:
            raise InputError(f"{name} marks no end, and every place has an arc out. Add a final marking.")
        finals = [marking([sink]) for sink in sinks]
        if len(sinks) > 1:
            notes.append(f"{name} marks no end. A case may end in any of {listed(place_names[s] for s in sinks)}.")
    return Net(name, place_names, steps, initial, tuple(finals or [()]), tuple(notes))


def _nodes(net: Element, tag: str) -> list[Element]:
    return [node for node in net.iter(tag) if node.getparent().tag in ("net", "page", "module")]


def _arcs(name: str, net: Element, places: dict[str, int], transitions: list[str]) -> dict[str, _Arcs]:
    found = {each: _Arcs() for each in transitions}
    references = {node.get("id"): node.get("ref") for node in net.iter("referencePlace", "referenceTransition")}
    for arc in _nodes(net, "arc"):
        source, target = arc.get("source"), arc.get("target")
        for _ in references:
            source, target = references.get(source, source), references.get(target, target)
        place, transition = (source, target) if source in places else (target, source)
        if place not in places or transition not in found:
            ends = f"{quoted(source)} to {quoted(target)}"
            raise _error(name, arc, f"it runs from {ends}, which are not a place and a transition. Mend or remove it.")
        own, at, weight = found[transition], places[place], _count(name, arc.find("inscription"), 1)
        match arc_kind(arc):
            case "normal":
                (own.takes if place == source else own.gives)[at] += weight
            case "read":
                own.reads[at] = max(own.reads[at], weight)
            case "inhibitor":
                own.barred_by[at] = min(own.barred_by.get(at, weight), weight) or 1
            case "reset":
                own.empties[at] = 1
            case other:
                raise _error(name, arc, f"{quoted(other)} arcs cannot be translated. Model it with ordinary arcs.")
    return found


def _final_markings(name: str, net: Element, places: list[Element], index: dict[str, int]) -> list[Marking]:
    finals = [marking(Counter({i: _count(name, p.find("finalMarking"), 0) for i, p in enumerate(places)}))]
    for final in net.xpath(".//finalmarkings/marking"):
        tokens: Counter[int] = Counter()
        for place in final.iter("place"):
            if place.get("idref") not in index:
                raise _error(name, place, f"the final marking names {quoted(place.get('idref'))}, which is no place.")
            tokens[index[place.get("idref")]] += _count(name, place, 1)
        finals.append(marking(tokens))
    return [final for final in dict.fromkeys(finals) if final]


def _only_start(name: str, found: list[int], names: tuple[str, ...]) -> Marking:
    if len(found) != 1:
        which = f"{listed(names[place] for place in found)} could each be it" if found else "every place has an arc in"
        raise InputError(f"{name} marks no start, and {which}. Put a token in the place where a case begins.")
    return marking(found)


def _count(name: str, element: Element | None, default: int) -> int:
    text = text_of(element).removeprefix("Default,")
    if element is not None and text and not re.fullmatch(r"[0-9]{1,9}", text):
        raise _error(name, element, f"{quoted(text)} is not a number of tokens. Give a whole number.")
    return int(text) if text else default


def _error(name: str, element: Element, problem: str) -> InputError:
    which = f"{element.tag} {quoted(element.get('id'))}" if element.get("id") else element.tag
    return InputError(f"{name}, line {element.sourceline}, {which}: {problem}")


def to_pnml(net: Net) -> str:
    def add(parent: Element, tag: str, text: object = None, **attributes: str) -> Element:
        element = etree.SubElement(parent, tag, attributes)
        if text is not None:
            etree.SubElement(element, "text").text = xml_safe(str(text))
        return element

    root = etree.Element("pnml")
    body = add(root, "net", id="sop", type="http://www.pnml.org/version-2009/grammar/pnmlcoremodel")
    page = add(body, "page", id="page")
    for index, name in enumerate(net.places):
        place = add(page, "place", id=f"p{index}")
        add(place, "name", name)
        if tokens := dict(net.initial).get(index):
            add(place, "initialMarking", tokens)
    for index, each in enumerate(net.transitions):
        transition = add(page, "transition", id=f"t{index}")
        add(transition, "name", each.label or "tau")
        if each.label is None:
            add(transition, "toolspecific", tool="ProM", version="6.4", activity=INVISIBLE)
    for index, each in enumerate(net.transitions):
        arcs = [(f"p{p}", f"t{index}", n) for p, n in each.takes] + [(f"t{index}", f"p{p}", n) for p, n in each.gives]
        for source, target, weight in arcs:
            arc = add(page, "arc", id=f"{source}-{target}", source=source, target=target)
            if weight != 1:
                add(arc, "inscription", weight)
        for kind, ends in (("inhibitor", each.barred_by), ("reset", marking(each.empties))):
            for place, weight in ends:
                arc = add(page, "arc", id=f"p{place}-t{index}-{kind}", source=f"p{place}", target=f"t{index}")
                add(arc, "arctype", kind)
                if weight != 1:
                    add(arc, "inscription", weight)
    finals = add(body, "finalmarkings")
    for final in net.finals:
        listing = add(finals, "marking")
        for index, tokens in final:
            add(listing, "place", tokens, idref=f"p{index}")
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True).decode()

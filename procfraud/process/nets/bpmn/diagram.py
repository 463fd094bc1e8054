"""A BPMN file: its processes, and what its elements refer to."""

import re
from collections.abc import Collection

from procfraud.errors import InputError
from procfraud.limits import Limits
from procfraud.reading.formats.xml import Element, local_name
from procfraud.reading.table import step_name
from procfraud.wording import listed, quoted

_CONTAINERS = ("subProcess", "transaction", "adHocSubProcess")


def is_activity(node: Element) -> bool:
    return node.tag.lower().endswith("task") or node.tag in ("callActivity", *_CONTAINERS)


def is_node(node: Element) -> bool:
    return is_activity(node) or node.tag.endswith(("Event", "Gateway"))


def is_set(element: Element, attribute: str, default: bool = False) -> bool:
    return element.get(attribute, str(default)).strip().lower() in ("true", "1")


class Diagram:
    def __init__(self, name: str, root: Element, limits: Limits) -> None:
        self.name, self.limits, self._root = name, limits, root
        self._by_id = {element.get("id"): element for element in root.iterfind(".//*[@id]")}
        self._processes = {each.get("id"): each for each in root.iter("process") if any(map(is_activity, each))}

    def main_process(self) -> Element:
        """The one that has tasks, and that no other calls."""
        if not self._processes:
            raise InputError(f"{self.name} has no process with tasks. Export the process diagram as BPMN 2.0 XML.")
        called = {self.body(call) for call in self._root.iter("callActivity")}
        processes = [each for each in self._processes.values() if each not in called]
        if len(processes) > 1:
            pools = {self.key(pool.get("processRef")): pool.get("name") for pool in self._root.iter("participant")}
            names = listed(pools.get(each.get("id")) or each.get("name") or each.get("id") for each in processes)
            raise InputError(
                f"{self.name} has tasks in several pools: {names}. Keep one pool, with lanes for the parties."
            )
        return (processes or list(self._processes.values()))[0]

    def key(self, reference: str | None) -> str:
        """The id that is referred to. A reference may carry a namespace prefix, as in tns:approve."""
        reference = (reference or "").strip()
        return reference if reference in self._by_id else local_name(reference)

    def label(self, activity: Element) -> str | None:
        named = activity if activity.get("name") else self._by_id.get(self._callee(activity), activity)
        return step_name(named.get("name", "")) or None

    def body(self, activity: Element) -> Element | None:
        """What holds an activity's own steps: itself, or a process of this file that it calls. A task has none."""
        if activity.tag == "callActivity" and (key := self._callee(activity)):
            return self._processes.get(key)
        return activity if any(map(is_node, activity)) else None

    def _callee(self, call: Element) -> str:
        """Empty if it lies in the namespace of another file."""
        reference = call.get("calledElement") or "".join(call.xpath("extensionElements/calledElement/@processId"))
        prefix, own = reference.strip().rpartition(":")[0], self._root.get("targetNamespace")
        return "" if own and call.nsmap.get(prefix, own) != own else self.key(reference)

    def triggers(self, event: Element) -> dict[str, Element]:
        """An event's definitions, by their kinds, such as timer or terminate."""
        shared = (self._by_id.get(self.key(each.text), each) for each in event.findall("eventDefinitionRef"))
        definitions = (each for each in (*event, *shared) if each.tag.endswith("EventDefinition"))
        return {each.tag.removesuffix("EventDefinition"): each for each in definitions}

    def other_end(self, throw: Element, nodes: Collection[Element]) -> Element:
        """The event at which a link goes on: the one that it refers to, else the one of its name."""
        link = self.triggers(throw)["link"]
        catching = (node for node in nodes if node.tag == "intermediateCatchEvent")
        ends = {node: self.triggers(node)["link"] for node in catching if "link" in self.triggers(node)}
        paired = [
            node
            for node, other in ends.items()
            if self._refers(link, "target", other, node) or self._refers(other, "source", link, throw)
        ]
        name = _link_name(throw, link)
        found = paired or [node for node, other in ends.items() if _link_name(node, other) == name]
        if len(found) != 1:
            problem = "is a link that several events catch" if found else "is a link that nothing catches"
            raise self.refusal(throw, problem, "Give its two ends a name of their own")
        return found[0]

    def _refers(self, link: Element, tag: str, *others: Element) -> bool:
        return any(self.key(each.text) == other.get("id") for each in link.findall(tag) for other in others)

    def catcher(self, throw: Element, boundaries: list[Element]) -> Element | None:
        """The boundary event for an error or a cancellation: the one for that very error, else one for any."""
        kind = "error" if "error" in self.triggers(throw) else "cancel"
        error = self.key(self.triggers(throw)[kind].get("errorRef"))
        catching = {
            self.key(self.triggers(each)[kind].get("errorRef")): each
            for each in boundaries
            if kind in self.triggers(each)
        }
        return catching.get(error, catching.get(""))

    def refusal(self, node: Element, problem: str, remedy: str) -> InputError:
        kind = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", node.tag).lower()
        label = step_name(node.get("name", "")) or node.get("id")
        return InputError(f"{self.name}, line {node.sourceline}: the {kind} {quoted(label)} {problem}. {remedy}.")


def _link_name(event: Element, link: Element) -> str:
    return step_name(link.get("name") or event.get("name", ""))

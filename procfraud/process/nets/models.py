"""A process model in any known format, as a net."""

from procfraud.errors import InputError
from procfraud.process.nets.bpmn.scopes import from_bpmn
from procfraud.process.nets.net import Net
from procfraud.process.nets.pnml import from_pnml
from procfraud.process.nets.trees import from_ptml
from procfraud.reading.formats.source import Source
from procfraud.reading.formats.xml import read_document


def read_model(source: Source) -> Net:
    name, limits = source.name, source.limits
    root = read_document(source)
    nodes = root.xpath("count(.//*[@id and not(ancestor-or-self::arc or self::parentsNode or ancestor::BPMNDiagram)])")
    if root.tag == "log":
        raise InputError(f"{name} is an event log, not a model. To make an SOP from it, run procfraud discover.")
    limits.require("net_size", nodes, f"{name} has more than {{}} elements")
    match root.tag:
        case "pnml" | "net":
            net = from_pnml(name, root)
        case "definitions":
            net = from_bpmn(name, root, limits)
        case "ptml":
            net = from_ptml(name, root, limits)
        case other:
            raise InputError(f"{name} is not a process model: its root is <{other[:40]}>. Give PNML, BPMN or PTML.")
    if not net.steps:
        raise InputError(f"{name} has no named steps. Give its transitions or tasks the log's activity names.")
    return net

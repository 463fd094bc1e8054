"""The BPMN elements that a net cannot express exactly."""

from procfraud.process.nets.bpmn.diagram import Diagram, is_set
from procfraud.reading.formats.xml import Element

_AS_GATEWAYS = "Redraw it with exclusive and parallel gateways"
_AS_BRANCH = "Draw it as a branch"


def require_translatable(diagram: Diagram, node: Element, host: Element | None) -> None:
    """`host` is the activity that a boundary event is attached to."""
    triggers = diagram.triggers(node).keys()
    if node.tag in ("inclusiveGateway", "complexGateway", "adHocSubProcess"):
        raise diagram.refusal(node, "cannot be translated", _AS_GATEWAYS)
    if node.get("eventGatewayType", "").lower() == "parallel":
        raise diagram.refusal(node, "waits for all of its events, which cannot be translated", _AS_GATEWAYS)
    if is_set(node, "triggeredByEvent"):
        raise diagram.refusal(node, "is an event subprocess, which cannot be translated", _AS_BRANCH)
    if is_set(node, "isForCompensation") or "compensate" in triggers:
        raise diagram.refusal(node, "is compensation, which cannot be translated", _AS_BRANCH)
    if not is_set(node, "cancelActivity", default=True):
        raise diagram.refusal(node, "is non-interrupting, which cannot be translated", "Use a parallel gateway")
    for quantity in ("startQuantity", "completionQuantity"):
        # Some tools write 0 where they mean the default.
        if node.get(quantity, "1").strip() not in ("", "0", "1"):
            raise diagram.refusal(node, f"has a {quantity}, which cannot be translated", "Use a parallel gateway")
    if node.tag != "boundaryEvent":
        return
    if host is None:
        raise diagram.refusal(node, "is attached to no task or subprocess", "Attach or remove it")
    if "escalation" in triggers and diagram.body(host) is not None:
        raise diagram.refusal(node, "catches an escalation, which cannot be translated", "Use an error event")

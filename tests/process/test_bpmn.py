import pytest

from procfraud import InputError
from procfraud.limits import Limits
from procfraud.process.nets.pnml import to_pnml
from procfraud.sop.procedure import load_sop
from tests.process.drawings import bpmn, fitting, flows

IF = "sequenceFlow><conditionExpression>large</conditionExpression>"
TERMINATE = "endEvent><terminateEventDefinition/>"
IN_ORDER = flows("start1 b c end1")
BOTH = flows("start1 and1 b and2 d end1, and1 c and2")


def loop(attributes):
    return f"<standardLoopCharacteristics {attributes}/>"


def instances(count="", attributes="", until=""):
    return (
        f"<multiInstanceLoopCharacteristics {attributes}><loopCardinality>{count}</loopCardinality>"
        f"<completionCondition>{until}</completionCondition></multiInstanceLoopCharacteristics>"
    )


def task(repeat):
    return bpmn("start a b z end", b=f"task>{repeat}")


def subprocess(inside):
    return bpmn("start a sub z end", sub=f"subProcess>{inside}")


def calling(reference, inside=IN_ORDER):
    return bpmn("start a call z end", f'<process id="q">{inside}</process>', call=f"callActivity {reference}")


def guarded(inside, *boundaries):
    """A subprocess with boundary events, which lead to x and y."""
    paths = "".join(f", on{step} {step} end" for step in "xy"[: len(boundaries)])
    events = {f"on{s}": f'boundaryEvent attachedToRef="sub">{b}' for s, b in zip("xy", boundaries, strict=False)}
    return bpmn(f"start a sub z end{paths}", sub=f"subProcess>{inside}", **events)


def error(name=""):
    return f'<errorEventDefinition errorRef="{name}"/>'


def linked(*definitions):
    kinds = ["intermediateThrowEvent", "intermediateCatchEvent"] * 2
    links = zip(["out1", "in1", "out2", "in2"], kinds, definitions, strict=True)
    events = {key: f'{kind}><linkEventDefinition id="{key}d" {text}</linkEventDefinition>' for key, kind, text in links}
    return bpmn("in2 c end, in1 b out2, start a out1", **events)


# The model, the cases that follow it, and those that do not.
TRANSLATED = {
    "loop": (task(loop("")), "a b z, a b b b z", "a z"),
    "loop with a maximum": (task(loop('loopMaximum="2"')), "a b z, a b b z", "a z, a b b b z"),
    "loop that is tested first": (task(loop('loopMaximum="1" testBefore="1"')), "a z, a b z", "a b b z"),
    "blank maximum": (task(loop('loopMaximum="0"')), "a b b z", "a z"),
    "maximum beyond any case": (task(loop('loopMaximum="2147483647"')), "a b b z", "a z"),
    "counted loop in a loop": (
        bpmn("start a b xor z end, xor a", b="task>" + loop('loopMaximum="2"')),
        "a b a b b z",
        "a b a b b b z",
    ),
    "two instances": (task(instances(2)), "a b b z", "a b z, a b b b z"),
    "count as an expression": (task(instances("${2}", 'isSequential="true"')), "a b b z", "a b z"),
    "count from the data": (task(instances("${items}")), "a b z, a b b b z", "a z"),
    "completion condition": (task(instances(2, until="agreed")), "a b z, a b b z", "a z, a b b b z"),
    "instances in turn": (subprocess(instances("", 'isSequential="true"') + IN_ORDER), "a b c b c z", "a b b c c z"),
    "instances side by side": (
        subprocess(instances() + IN_ORDER),
        f"a b c z, a b b c b c c z, a {'b ' * 30}{'c ' * 30}z",
        f"a z, a b b c z, a b c c b z, a b b c z c, a {'b ' * 30}{'c ' * 29}z",
    ),
    "two side by side": (subprocess(instances(2) + IN_ORDER), "a b b c c z, a b c b c z", "a b c z, a b b c z"),
    "the first to end": (subprocess(instances(2, until="one") + IN_ORDER), "a b b c z", "a b b z, a b b c z c"),
    "two with branches": (subprocess(instances(2) + BOTH), "a b b c d c d z", "a b b d c c d z, a b c d z"),
    "default flow": (bpmn("start a b z end, a z", a='task default="a-z"'), "a z, a b z", "a z b z"),
    "default and condition": (bpmn("start a b end, a c end", a='task default="tns:a-c"', a_b=IF), "a b, a c", "a b c"),
    "conditional branch": (bpmn("start a b end, a c end", a_b=IF), "a c, a b c, a c b", "a b"),
    "plain flows": (bpmn("start a b end, a c end"), "a b c, a c b", "a b, a c"),
    "qualified boundary": (
        bpmn("start a b z end, late x z", late='boundaryEvent attachedToRef="tns:b"'),
        "a b z, a x z, a b x z",
        "a z",
    ),
    "qualified flows": (bpmn("start a b end").replace('Ref="', 'Ref="tns:'), "a b", "b a"),
    "links by name": (linked('name="1">', 'name="1">', 'name="2">', 'name="2">'), "a b c", "a c"),
    "links by target": (linked("><target>tns:in1d</target>", ">", "><target>in2d</target>", ">"), "a b c", "a c"),
    "links by source": (linked(">", "><source>out1d</source>", ">", "><source>out2d</source>"), "a b c", "a c"),
    "terminate after a join": (bpmn("start and1 a and2 z end, and1 b and2", end=TERMINATE), "b a z", "a z, a z b"),
    "terminate in a branch": (bpmn("start and a end1, and b c end", end1=TERMINATE), "a, b a, b c a", "b c, c a"),
    "terminate by reference": (
        bpmn(
            "start and a end1, and b end",
            '<terminateEventDefinition id="stop"/>',
            end1="endEvent><eventDefinitionRef>tns:stop</eventDefinitionRef>",
        ),
        "a, b a",
        "b",
    ),
    "terminate in a subprocess": (
        subprocess(flows("start1 and b end1, and c end2", end1=TERMINATE)),
        "a b z, a c b z",
        "a b, a b z c",
    ),
    "subprocess with two ends": (subprocess(flows("start1 and b end1, and c end2")), "a c b z", "a b z, a b z c z"),
    "subprocess with one end": (subprocess(flows("start1 and b end1, and c end1")), "a c b z", "a b z c"),
    "interrupted subprocess": (guarded(BOTH, "<timerEventDefinition/>"), "a x, a b x, a b c d z", "a b x c, a b z"),
    "errors": (
        guarded(
            flows(
                "start1 xor b end1, xor c end2, xor d end3", end1=f"endEvent>{error('e')}", end2=f"endEvent>{error()}"
            ),
            error("tns:e"),
            error(),
        ),
        "a b x, a c y, a d z",
        "a b y, a c x, a b z, a d x",
    ),
    "call": (calling('calledElement="q"'), "a b c z", "a call z, a z"),
    "qualified call": (calling('calledElement="tns:q"'), "a b c z", "a call z"),
    "call in an extension": (
        calling('><extensionElements><calledElement processId="q"/></extensionElements>'),
        "a b c z",
        "a call z",
    ),
    "call to another file": (calling('calledElement="far:q"', ""), "a call z", "a z"),
    "two calls": (
        bpmn(
            "start one a two end",
            f'<process id="q">{IN_ORDER}</process>',
            **dict.fromkeys(["one", "two"], 'callActivity calledElement="q"'),
        ),
        "b c a b c",
        "b c, b c a b c a b c",
    ),
}

REFUSED = {
    "'sub' has any number of parallel instances": subprocess(instances() + BOTH),
    "'b' has more instances than": task(instances(10**9)),
    "calls and instances make more than": subprocess(instances(50_000) + BOTH),
    "'a' has several conditional flows,": bpmn("start a b end, a c end", a_b=IF, a_c=IF),
    "'a' has several conditional flows beside its default": bpmn("start a b, a c, a d", a='task default="a-d"'),
    "'out1' is a link that nothing catches": linked('name="1">', 'name="3">', 'name="2">', 'name="2">'),
    "'out2' is a link that several events catch": linked(">", ">", ">", ">"),
    "'late' is attached to no task": bpmn("start a end, late x end", late='boundaryEvent attachedToRef="gone"'),
    "'again' calls a process that it is part of": calling(
        'calledElement="q"', flows("start1 again end1", again='callActivity calledElement="q"')
    ),
    "several pools: 'q' and 'main'": calling('calledElement="far:q"'),
    "'end1' aborts a subprocess": guarded(flows("start1 b end1", end1=f"endEvent>{error('e')}"), error("other")),
    "'onx' catches an escalation": guarded(IN_ORDER, "<escalationEventDefinition/>"),
    "'a' has a completionQuantity": bpmn("start a end", a='task completionQuantity="2"'),
    "'g' waits for all": bpmn("start g a end", g='eventBasedGateway eventGatewayType="Parallel"'),
}


@pytest.mark.parametrize(("model", "honest", "deviant"), TRANSLATED.values(), ids=TRANSLATED)
def test_a_diagram_allows_what_it_draws_and_no_more(write, model, honest, deviant):
    sop = load_sop(write("sop.bpmn", model), Limits())
    stored = load_sop(write("stored.pnml", to_pnml(sop.net)), Limits())
    assert fitting(sop.net, f"{honest}, {deviant}") == honest
    assert stored.net.transitions == sop.net.transitions
    assert sop.notes == stored.notes == []


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_translated_exactly_is_refused_by_name(write, cause):
    with pytest.raises(InputError, match=cause):
        load_sop(write("sop.bpmn", REFUSED[cause]), Limits(net_size=200))

from random import Random

import pytest

import procfraud
from procfraud import InputError
from procfraud.limits import Limits
from procfraud.process.nets.markings import Markings
from procfraud.process.nets.net import NetBuilder, sequence
from procfraud.process.nets.pnml import to_pnml
from procfraud.process.nets.trees import Tree, to_net
from procfraud.sop.procedure import load_sop
from tests.builders import log_of

FLOWS = ["start a", "a split", "split b", "split c", "b join", "c join", "join end"]
BPMN = (
    '<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"><process id="p">'
    '<startEvent id="start"/><endEvent id="end"/><parallelGateway id="split"/><parallelGateway id="join"/>'
    '<task id="a" name="a"/><userTask id="b" name="b"/><serviceTask id="c" name="c"/>'
    + "".join(
        '<sequenceFlow id="f{}" sourceRef="{}" targetRef="{}"/>'.format(n, *flow.split())
        for n, flow in enumerate(FLOWS)
    )
    + "</process></definitions>"
)
PTML = (
    '<ptml><processTree id="t" root="r"><sequence id="r"/><and id="both"/>'
    + "".join(f'<manualTask id="{step}" name="{step}"/>' for step in "abc")
    + "".join(
        f'<parentsNode sourceId="{a}" targetId="{b}"/>'
        for a, b in [("r", "a"), ("r", "both"), ("both", "b"), ("both", "c")]
    )
    + "</processTree></ptml>"
)


def costs(sop, *cases, **options):
    return procfraud.check(log_of(*cases), sop=sop, **options).sort_values("case")["deviations"].tolist()


@pytest.mark.parametrize("model", [BPMN, PTML], ids=["bpmn", "ptml"])
def test_parallel_steps_may_come_in_any_order(write, model):
    assert costs(write("sop", model), "a b c", "a c b", "a b", "b a c") == [0, 0, 1, 2]


def test_an_exclusive_gateway_takes_one_way(write):
    assert costs(write("sop", BPMN.replace("parallelGateway", "exclusiveGateway")), "a b", "a c", "a b c") == [0, 0, 1]


def test_a_construct_that_cannot_be_translated_is_refused_by_name(write):
    with pytest.raises(InputError, match=r"(?i)complex ?gateway"):
        costs(write("sop", BPMN.replace("parallelGateway", "complexGateway")), "a")


def test_pnml_keeps_silent_steps_and_arc_weights(write):
    builder = NetBuilder()
    start, two, end = (builder.place() for _ in range(3))
    builder.step("a <&>", [start], [two, two])
    builder.step(None, [two, two], [end])
    net = builder.build("net", [start], [end])
    read = load_sop(write("n.pnml", to_pnml(net)), Limits()).net
    assert (read.transitions, read.initial, read.finals) == (net.transitions, net.initial, net.finals)


def test_a_net_that_cannot_reach_its_end_is_refused_with_the_cause(write):
    with pytest.raises(InputError, match="cannot reach its end: it gets stuck"):
        costs(write("sop", BPMN.replace('parallelGateway id="split"', 'exclusiveGateway id="split"')), "a b c")


def test_names_that_differ_in_case_are_matched_and_near_misses_are_asked_about(write):
    sop = write("sop.pnml", to_pnml(sequence(["order", "approval", "ship"])))
    assert costs(sop, "ORDER Approval ship") == [0]
    with pytest.raises(InputError, match="--rename 'aproval=approval'"):
        costs(sop, "order aproval ship")
    assert costs(sop, "order aproval ship", rename={"aproval": "approval"}) == [0]
    with pytest.raises(InputError, match="belong together"):
        costs(sop, "x y z")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("steps: [a]\nstandard: {}", "line 2, 'standard': this key is not known"),
        ("version: 9\nsteps: [a]", "Upgrade"),
        ("steps: [pay]\ncontrols:\n  - {step: pays, only: [ann]}", "line 3.*Did you mean 'pay'"),
        ("steps: [a]\nstandards:\n  time:\n    a: soon", "line 4.*not a span of time"),
        ("net: gone.pnml", "line 1.*does not exist"),
    ],
)
def test_a_fault_in_an_sop_file_names_its_line(write, text, cause):
    with pytest.raises(InputError, match=cause):
        load_sop(write("sop.yaml", text), Limits())


@pytest.mark.parametrize("miner", ["inductive", "heuristics", "alpha", "alpha+"])
def test_discovery_is_not_misled_by_the_frauds_in_the_log(tmp_path, miner):
    log = log_of(*["a b c d e", "a c b d e"] * 60, "a b c e", "e a b c d")
    procfraud.discover(log, tmp_path / "sop.yaml", miner=miner)
    assert costs(tmp_path / "sop.yaml", "a b c d e", "a c b d e", "a b c e") == [0, 0, 1]


def random_tree(random, depth):
    if depth == 0 or random.random() < 0.2:
        return Tree(label=random.choice(["a", "b", None]))
    operator = random.choice(["sequence", "choice", "loop", "parallel", "some", "interleaved"])
    return Tree(operator, tuple(random_tree(random, depth - 1) for _ in range(random.randint(2, 3))))


def test_a_tree_knows_how_many_states_its_net_has():
    random = Random(1)
    trees = [tree for _ in range(150) if (tree := random_tree(random, 2)).markings < 2_000]
    for tree in trees:
        reached, at = Markings(to_net("net", tree)), 0
        while at < len(reached):
            for transition in reached.enabled(at):
                reached.fire(at, transition)
            at += 1
        assert tree.markings == len(reached), tree
    assert len(trees) > 100

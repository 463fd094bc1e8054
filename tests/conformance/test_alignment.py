from collections import Counter
from random import Random

import pytest

import procfraud
from procfraud.conformance.aligner import aligner_for
from procfraud.conformance.compiled import CompiledAligner
from procfraud.conformance.search import SearchAligner
from procfraud.limits import Limits
from procfraud.process.nets.net import NetBuilder, sequence
from tests.builders import log_of

STEPS = "abcde"


def story(case, sop, running=False):
    found = aligner_for(sequence(sop), Limits()).align(case, running)
    return [(each.kind, each.activity) for each in found.deviations]


def test_the_papers_skip():
    assert story("ACD", "ABCD") == [("skip", "B")]
    assert story("ABCD", "ABCD") == []


def test_the_papers_moved_step_is_a_wrong_pattern_and_not_a_skip():
    assert story("ACB", "ABC") == [("early", "C")]


def test_extra_and_repeated_steps_are_wrong_patterns():
    assert story("ABBXC", "ABC") == [("repeat", "B"), ("extra", "X")]


def test_a_running_case_has_not_skipped_what_is_not_yet_due():
    assert story("AB", "ABCD", running=True) == []
    assert story("AB", "ABCD") == [("skip", "C"), ("skip", "D")]


def test_only_cases_that_were_active_when_the_log_ended_are_open(write):
    log = log_of("a b", *["a b c"] * 5, "a b", timed=True)
    results = procfraud.check(log, sop=write("sop.yaml", "steps: [a, b, c]")).set_index("case")
    assert results.loc[["c0", "c6"], ["open", "skip"]].to_numpy().tolist() == [[False, 1], [True, 0]]


def test_a_search_that_runs_out_is_unchecked_and_never_clear(write):
    log, sop = log_of("a b c", "c b a " * 20), write("sop.yaml", "steps: [a, b, c]")
    results = procfraud.check(log, sop=sop, limits={"markings": 1, "search": 12}).set_index("case")
    assert results["verdict"].to_dict() == {"c1": "unchecked", "c0": "clear"}
    assert results["deviations"].isna().tolist() == [True, False]


def random_net(random):
    """With loops, concurrency, silent steps, duplicate labels and arc weights."""
    net = NetBuilder()

    def label():
        return random.choice([*STEPS, None])

    def grow(start, end, depth):
        kind, (one, two, three, four) = random.randrange(6) if depth else 0, (net.place() for _ in range(4))
        if kind == 0:
            net.step(label(), [start], [end])
        elif kind in (1, 2):
            for ends in [(start, one), (one, end)] if kind == 1 else [(start, end)] * 2:
                grow(*ends, depth - 1)
        else:
            into, out, parts = {
                3: ([one, two], [three, four], [(one, three), (two, four)]),
                4: ([one], [two], [(one, two), (two, one)]),
                5: ([one, one], [two, two], [(one, two)]),
            }[kind]
            net.step(label(), [start], into)
            net.step(label(), out, [end])
            for ends in parts:
                grow(*ends, min(depth - 1, 1 if kind == 5 else 9))

    start, first, end = net.place(), net.place(), net.place()
    net.step("a", [start], [first])
    grow(first, end, 3)
    return net.build("net", [start], [end])


def pm4py_cost(net, case):
    from pm4py.algo.conformance.alignments.petri_net.variants import dijkstra_no_heuristics
    from pm4py.objects.log.obj import Event, Trace
    from pm4py.objects.petri_net.obj import Marking, PetriNet
    from pm4py.objects.petri_net.utils.petri_utils import add_arc_from_to

    # pm4py's product of net and trace drops arc weights, so the oracle is given the net's own state graph.
    theirs, places, pending = PetriNet(), {net.initial: PetriNet.Place("0")}, [net.initial]
    for marking in pending:
        for each in (each for each in net.transitions if all(dict(marking).get(p, 0) >= n for p, n in each.takes)):
            after = tuple(
                sorted((Counter(dict(marking)) - Counter(dict(each.takes)) + Counter(dict(each.gives))).items())
            )
            if after not in places:
                places[after] = PetriNet.Place(str(len(places)))
                pending.append(after)
            theirs.transitions.add(step := PetriNet.Transition(f"t{len(theirs.transitions)}", each.label))
            add_arc_from_to(places[marking], step, theirs)
            add_arc_from_to(step, places[after], theirs)
    theirs.places.update(places.values())
    ends = Marking({places[net.initial]: 1}), Marking({places[net.finals[0]]: 1})
    return (
        dijkstra_no_heuristics.apply(Trace([Event({"concept:name": step}) for step in case]), theirs, *ends)["cost"]
        // 10_000
    )


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(40))
def test_costs_equal_pm4pys_on_random_nets(seed, monkeypatch):
    random = Random(seed)
    if seed % 2:  # As for a large net.
        monkeypatch.setattr("procfraud.conformance.compiled._LARGEST_TABLE", 0)
    net = random_net(random)
    compiled, search = aligner_for(net, Limits()), SearchAligner(net, 200_000)
    assert isinstance(compiled, CompiledAligner)
    for _ in range(5):
        case = random.choices(STEPS + "x", k=random.randrange(8))
        found = compiled.align(case)
        assert found.cost == search.align(case).cost == pm4py_cost(net, case)
        assert compiled.align(case, running=True).cost == search.align(case, running=True).cost <= found.cost
        assert (compiled.cost(case), tuple(compiled.moves(case))) == (search.cost(case), found.moves)
        assert len(found.deviations) + sum(each.due is not None for each in found.deviations) == found.cost

import re
from random import Random

import pytest

import procfraud
from procfraud.conformance.automaton import compile_net
from procfraud.conformance.compiled import CompiledAligner
from procfraud.conformance.search import SearchAligner
from procfraud.limits import Limits
from procfraud.process.nets.markings import Markings
from procfraud.process.nets.net import NetBuilder
from procfraud.process.nets.runs import Runs
from procfraud.process.nets.soundness import passable
from procfraud.sop.procedure import load_sop
from tests.builders import log_of
from tests.process.drawings import bpmn, fitting, pnml

DEAD_BRANCH = bpmn("start order xor1 reject end, xor1 xor2 check and approve pay end, xor2 waive and")
WIDE = ", ".join(f"and1 s{n} and2" for n in range(30))

# The model, its warning, the cases that follow it, and those that still do not.
UNSOUND = {
    "a choice into a parallel join": (
        DEAD_BRANCH,
        "stuck at 'and'; no way from the start to the end has 'check', 'approve', 'pay' or 'waive'",
        "order reject, order check approve pay, order waive approve pay",
        "order check pay, order approve pay, order check, order reject pay",
    ),
    "two in a row": (
        bpmn("start xor1 r end, xor1 a and1 xor2 c and2 z end, xor1 b and1, xor2 d and2"),
        "stuck at 'and1'",
        "a c z, b d z",
        "a z, c z",
    ),
    "a rejection that leaves a branch waiting": (
        bpmn("start and1 a and2 pay end, and1 xor b and2, xor reject end"),
        "stuck at 'and2'; no way from the start to the end has 'reject'",
        "a b pay, a reject",
        "a reject pay, a pay, b pay",
    ),
    "rework of one branch": (
        bpmn("start and1 a and2 c xor pay end, and1 b and2, xor redo a"),
        "stuck at 'and2'",
        "a b c pay, b a c redo a c pay",
        "a c pay, a c pay b c pay, a b c redo c pay",
    ),
    "rework that starts both branches again": (
        bpmn("start s and1 a xor and2 pay end, and1 b and2, xor redo s"),
        "unsound.* 'and2'",
        "s a b pay, s a b redo s a b pay",
        "s a pay, s a b redo pay",
    ),
    "branches that are never joined": (
        bpmn("start and a xor pay end, and b xor"),
        "branches meet at 'xor' without waiting",
        "a b pay, a pay b pay",
        "a pay, a pay b",
    ),
    "the same in a net": (
        pnml("I r O, I s P a M pay O, s Q b M"),
        "stuck at 'O'",
        "r, s a b pay",
        "s a pay, s a b",
    ),
    "a place that leads nowhere": (pnml("I a P b O, P c X"), "stuck at 'X'", "a b, a c", "a, c, a c b"),
    "a loop with no way out": (pnml("I a O, I b P c Q d P"), "from 'P' a case goes round", "a, b c, b c d c", "c d"),
    "a place that is never marked": (
        pnml("I a P r O, P b Q pay O, X b"),
        "no token ever reaches .*'X'",
        "a r, a b pay",
        "a pay, b pay",
    ),
    "a step that nothing leads to": (pnml("I a P b O, X c Y"), "no token ever reaches 'X'", "a b, a c b", "a c"),
    "choices that must agree": (
        pnml("I s P a A y O, s Q c C y, P b B z O, Q d D z"),
        r"stuck at [^;]*\. Mend",
        "s a c y, s b d z",
        "s a d y, s a d",
    ),
    "among many parallel branches": (
        bpmn(f"start and1, {WIDE}, and2 xor r end, xor a and3 z end, xor b and3"),
        "stuck at 'and3'",
        " ".join(f"s{n}" for n in range(30)) + " a z",
        " ".join(f"s{n}" for n in range(30)) + " z",
    ),
}


@pytest.mark.parametrize(("model", "warning", "honest", "deviant"), UNSOUND.values(), ids=UNSOUND)
def test_an_unsound_net_gets_a_warning_and_allows_what_it_draws(write, model, warning, honest, deviant):
    sop = load_sop(write("sop", model), Limits())
    assert re.search(warning, " ".join(sop.notes)), sop.notes
    assert fitting(sop.net, f"{honest}, {deviant}") == honest


@pytest.mark.parametrize(
    "model",
    [
        DEAD_BRANCH.replace("parallelGateway", "exclusiveGateway"),
        bpmn(f"start s and1, {WIDE}, and2 xor end, xor redo s"),
        bpmn("start and a xor end, and b xor"),
        bpmn("start and1 xor1 a xor2 b and2 end, xor1 xor2, and1 c and2"),
        pnml("I a P b O, P hold P, hold H release"),
    ],
    ids=["a choice", "many branches", "branches that only end together", "a choice in a branch", "a counter"],
)
def test_a_sound_net_gets_no_warning(write, model):
    assert load_sop(write("sop", model), Limits(markings=500)).notes == []


def test_a_net_that_is_too_large_to_check_says_so(write):
    (note,) = load_sop(write("sop", DEAD_BRANCH), Limits(markings=3)).notes
    assert "too many states to be sure" in note


def test_a_broken_branch_makes_no_suspects_and_hides_none(write):
    log = log_of("order check approve pay", "order reject", "order check pay")
    verdicts = procfraud.check(log, sop=write("sop", DEAD_BRANCH)).sort_values("case")["verdict"]
    assert (verdicts == "clear").tolist() == [True, True, False]


def tangle(random):
    """A small net with arcs of every kind, drawn at random."""
    net = NetBuilder()
    places = [net.place() for _ in range(6)]
    net.step("a", [0], [1, 2])
    net.step(None, [3, 4], [5])
    for _ in range(7):
        takes = random.choices(places[1:5], k=random.choice([1, 1, 1, 2]))
        special = [random.sample(places, random.random() < 0.25) for _ in range(2)]
        net.step(random.choice(["b", "c", "d", None]), takes, random.choices(places[1:], k=len(takes)), *special)
    return net.build("net", [0], [5])


def test_following_one_order_of_parallel_steps_loses_nothing(monkeypatch):
    def findings(net):
        runs = Runs(net, 1_000)
        return runs.impossible, {tuple(runs.markings.tokens[each].items()) for each in runs.stuck}

    nets = [tangle(Random(seed)) for seed in range(300)]
    reduced = list(map(findings, nets))
    monkeypatch.setattr(Markings, "stubborn", lambda self, marking, _: (self.enabled(marking), 1))
    assert reduced == list(map(findings, nets))


def test_every_step_of_a_random_net_becomes_possible_and_both_aligners_agree_on_it():
    random = Random(1)
    nets = [net for _ in range(200) if 0 in Runs(net := tangle(random), 1_000).alive]
    bounded = [(net, automaton) for each in nets if (automaton := compile_net(net := passable(each, Limits()), 300))]
    for net, automaton in bounded:
        assert {step for moves in automaton.moves for step in moves} == set(range(len(net.steps)))
        compiled, search = CompiledAligner(automaton, net.steps), SearchAligner(net, 10_000)
        for case in (["a", *random.choices("bcd", k=length)] for length in range(5)):
            assert compiled.align(case).cost == search.align(case).cost
    assert len(bounded) > 50

import pytest

from procfraud import InputError
from procfraud.limits import Limits
from procfraud.process.nets.pnml import to_pnml
from procfraud.sop.procedure import load_sop
from tests.process.drawings import fitting, named, pnml

ON_HOLD = "I order A pay O, A hold A, hold H release, H pay"


@pytest.fixture
def read(write):
    return lambda model: load_sop(write("sop.pnml", model), Limits()).net


@pytest.mark.parametrize(
    ("inside", "is_silent"),
    [
        *((named(name), True) for name in ["", "tau", "tau_12", "τ", "INVISIBLE", "INVISIBLE skip", "invisible 3"]),
        *((named(name), False) for name in ["taught", "Invisible ink test", "silent auction", "skip review", "t1"]),
        (named("x") + '<toolspecific tool="ProM" activity="$invisible$"/>', True),
        (named("x") + r'<toolspecific tool="ProM" activity="x\n$invisible$"/>', True),
        (named("x") + '<toolspecific tool="ProM" activity="x"/>', False),
        (named("x") + '<toolspecific><property key="invisible">true</property></toolspecific>', True),
        (named("x") + '<toolspecific><property key="invisible">false</property></toolspecific>', False),
        (named("x") + '<toolspecific invisible="True"/>', True),
        (named("x") + "<invisible><text>true</text></invisible>", True),
        (named("t1") + '<toolspecific tool="WoPeD"/>', True),
    ],
)
def test_a_silent_step_however_it_is_marked(read, inside, is_silent):
    assert (read(pnml("I a P x O", x=inside)).steps == ["a"]) == is_silent


@pytest.mark.parametrize(
    "mark",
    [
        "<arctype><text>{}</text></arctype>",
        "<type><text>{}</text></type>",
        '<type value="{}"/>',
        "<type>{} arc</type>",
        "<toolspecific><type><value>{}</value></type></toolspecific>",
        "<toolspecific><{}/></toolspecific>",
    ],
)
@pytest.mark.parametrize(
    ("kind", "allowed"),
    [
        ("normal", "order hold pay"),
        ("inhibitor", "order pay, order hold release pay"),
        ("reset", "order pay, order hold pay, order hold release pay"),
    ],
)
def test_a_special_arc_however_it_is_marked(read, mark, kind, allowed):
    net = read(pnml(ON_HOLD, H_pay=mark.format(kind)))
    assert fitting(net, "order pay, order hold pay, order hold release pay") == allowed
    assert read(to_pnml(net)).transitions == net.transitions


def test_an_inhibitor_arc_with_a_weight_bars_from_that_many_tokens(read):
    net = read(pnml(ON_HOLD, H_pay='<type value="inhibitor"/><inscription><text>2</text></inscription>'))
    assert fitting(net, "order hold pay release, order hold hold pay release release") == "order hold pay release"
    assert read(to_pnml(net)).transitions == net.transitions


def test_a_read_arc_leaves_its_token(read):
    net = read(pnml("I a P b O, P look", P_look='<type value="test"/>'))
    assert fitting(net, "a look look b, a b look") == "a look look b"


def test_an_unknown_kind_of_arc_is_refused_by_name(read):
    with pytest.raises(InputError, match="'transport' arcs cannot be translated"):
        read(pnml(ON_HOLD, H_pay='<type value="transport"/>'))


@pytest.mark.parametrize(
    ("kind", "paths", "honest"),
    [
        (101, "I x.1 P b R c O, x.1 Q c", "x b c"),
        (102, "I a P x.1 O, a Q x.1", "a x"),
        (104, "I x.1 P b O, I x.2 Q c O", "x b, x c"),
        (105, "I a P x.1 O, I b Q x.2 O", "a x, b x"),
        (106, "I a P x.1 P_CENTER_x x.3 R c O, I b Q x.2 P_CENTER_x x.4 S d O", "a x d, b x c"),
        (107, "I a P x.1 R c O, a Q x.1 S c", "a x c"),
        (108, "I a P x.1 P_CENTER_x x.2 R c O, a Q x.1, P_CENTER_x x.3 S d O", "a x c, a x d"),
        (109, "I a P x.1 P_CENTER_x x.3 R c O, I b Q x.2 P_CENTER_x, x.3 S c", "a x c, b x c"),
    ],
)
def test_a_woped_operator_is_one_task(read, kind, paths, honest):
    operator = f'{named("x")}<toolspecific tool="WoPeD"><operator id="x" type="{kind}"/></toolspecific>'
    net = read(pnml(paths, **{f"x.{part}": operator for part in range(1, 5)}))
    assert fitting(net, f"{honest}, {honest.replace('x', 'x x')}, {honest.replace('x', '')}") == honest

import pytest

from procfraud import InputError
from procfraud.limits import Limits
from procfraud.sop.procedure import load_sop

THOUSANDS = "'500.000' is read as 500, with the point as a decimal mark. If it marks thousands, write 500000."


@pytest.fixture
def read(write):
    return lambda text: load_sop(write("sop.yaml", f"steps: [a, b, 1.000]\n{text}"), Limits())


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("controls: [{step: a, required_above: 500.000}]", f"line 2, 'required_above': {THOUSANDS}"),
        ("controls: [{step: a, required_above: '500.000'}]", THOUSANDS),
        ("controls: [{holds: amount <= 500.000}]", THOUSANDS),
        ("controls: [{step: b, requires: a, where: amount > -500.000}]", THOUSANDS),
        ("standards: {quantity: 500.000}", THOUSANDS),
        ("standards: {quantity: {usual: 5, most: 1.250}}", "write 1250. If not, write 1.25."),
        ("standards: {tolerance: 1.125}", "write 1125. If not, write 1.1250."),
        ("standards: {time: {a: 1.440 minutes}}", "'1.440' is read as 1.44,"),
        ("controls: [{step: a, required_above: 500,000}]", "'500,000' is read as '500', because a comma"),
        ("controls: [{holds: amount < 12,50 or amount > 99}]", "is read as 'amount < 12', because a comma"),
    ],
)
def test_an_ambiguous_number_gets_a_warning(read, text, warning):
    (note,) = read(text).notes
    assert warning in note


@pytest.mark.parametrize(
    "text",
    [
        *(f"controls: [{{step: a, required_above: {n}}}]" for n in ["500000", "500.00", "0.125", "1500.000", "1.1250"]),
        "controls: [{required_above: 500,step: a}]",
        "controls: [{step: 1.000, requires: a, name: 2.000}]",
        "controls: [{holds: account != '500.000', name: over 500.000}]",
    ],
)
def test_a_plain_number_or_a_name_gets_none(read, text):
    assert read(text).notes == []


def test_an_ambiguous_number_keeps_its_meaning(read):
    assert read("controls: [{step: a, required_above: 500.000}]").rules.controls[0].required_above == 500


def test_a_number_that_its_commas_make_unreadable_is_refused_with_that_cause(read):
    with pytest.raises(InputError, match=r"'1,000,000'.*no comma"):
        read("controls: [{step: a, required_above: 1,000,000}]")

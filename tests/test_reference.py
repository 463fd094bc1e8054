"""The reference follows the code."""

import click
import pytest

from procfraud.cli import main
from procfraud.controls.base import StepControl
from procfraud.controls.kinds import KINDS
from procfraud.parties.signs import SIGNS, Sign
from tools.reference import PAGE, key_meanings, reference


def test_the_committed_page_is_up_to_date():
    assert PAGE.read_text(encoding="utf-8") == reference(), "docs/reference.md is out of date. Run make reference."


def test_every_control_and_sign_says_what_it_means():
    classes = [*KINDS.values(), *map(type, SIGNS.values())]
    assert [each.__name__ for each in classes if not each.__doc__] == []


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_key_of_a_control_says_what_it_means(kind):
    assert kind.model_fields.keys() - key_meanings(kind).keys() == set()


def test_a_new_command_appears_with_its_options(monkeypatch):
    @click.command()
    @click.argument("ledger")
    @click.option("--side", type=click.Choice(["debit", "credit"]), required=True, help="Which to add up.")
    def total(ledger, side):
        """Add up a ledger."""

    monkeypatch.setitem(main.commands["patterns"].commands, "total", total)
    page = reference()
    assert "`procfraud patterns total [OPTIONS] LEDGER`\n\nAdd up a ledger." in page
    assert r"| `--side [debit\|credit]` | Which to add up. Required. |" in page


@pytest.fixture
def registries():
    """A class enters itself in a registry, where the other tests must not find it."""
    yield
    KINDS.pop("on_weekdays", None)
    SIGNS.pop("lucky numbers", None)


def test_a_new_control_and_a_new_sign_appear(registries):
    class OnWeekdays(StepControl):
        """Broken by a step at the weekend."""

        kind = "on_weekdays"
        on_weekdays: bool
        """Turns it on."""
        days: int = 5
        """The working days of a week."""

    class LuckyNumbers(Sign):
        """Amounts end in 777."""

        name, family, risk = "lucky numbers", "amounts", "they were made up"

    page = reference()
    assert (
        "#### on_weekdays\n\nBroken by a step at the weekend.\n\n| Key | Default | Meaning |\n|---|---|---|\n"
        "| **`step`** |  | The step that is tested. |\n| **`on_weekdays`** |  | Turns it on. |\n"
        "| `days` | 5 | The working days of a week. |"
    ) in page
    assert "| `lucky numbers` | Amounts end in 777. This can mean that they were made up. |" in page

"""The manual's `sh` and `python` blocks run as printed. A `yaml` block that begins with a file's name is that file."""

import re
import subprocess
from pathlib import Path

import pytest

from procfraud.limits import Limits
from tests.builders import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "text", [pytest.param(text, id=page.name) for page in PAGES if BLOCK.search(text := page.read_text())]
)
def test_the_commands_run(run, text):
    for kind, block in BLOCK.findall(text):
        if kind == "yaml":
            Path(block.split()[1]).write_text(block)
        elif kind == "python":
            exec(block, {})
        else:
            for line in block.splitlines():
                if line.startswith("procfraud "):
                    run(line.removeprefix("procfraud "))
                else:
                    subprocess.run(line, shell=True, check=True)


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]+)#?([^)]*)\)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
            text = (page.parent / target).read_text() if anchor else ""
            assert not anchor or f"# {anchor}\n".replace("-", " ") in text.lower().replace("-", " "), anchor


def test_the_stated_limits_are_the_real_ones():
    for name, value in vars(Limits()).items():
        assert f"| `{name.replace('_', '-')}` | {value:,}" in (ROOT / "docs/inputs.md").read_text()

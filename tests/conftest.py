import os
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from procfraud.cli import main
from tests.builders import ROOT, lacking


@pytest.fixture
def data():
    if "PROCFRAUD_DATA" not in os.environ:
        pytest.skip("PROCFRAUD_DATA does not name a folder of public logs")
    return Path(os.environ["PROCFRAUD_DATA"])


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command in a folder that has a copy of the samples."""
    for folder in ("logs", "sop_models", "patterns"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        result = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        lacking("no Chromium is installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture
def page(browser):
    """Fails the test if the page reports an error."""
    page, errors = browser.new_page(), []
    page.set_default_timeout(20_000)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    yield page
    page.close()
    assert [error for error in errors if "status of 4" not in error] == []

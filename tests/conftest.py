import os
import secrets
import shlex
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner

from procfraud.cli import main
from tests.builders import ROOT, lacking

PATIENCE = 90_000  # Milliseconds. A busy machine must not fail a test.


@pytest.fixture
def data():
    if "PROCFRAUD_DATA" not in os.environ:
        lacking("PROCFRAUD_DATA does not name a folder of public logs")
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
    for folder in ("logs", "sop_models", "patterns", "examples/small_erp"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        result = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import expect, sync_playwright

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if found is None:
        lacking("no Chromium is installed")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture
def tab(browser):
    """Opens a page for a block, and fails the test if it reports an error. The pages of a test share their cookies.

    End the block before the server stops: a browser goes on asking for things, such as the icon, after a page is shown.
    """

    @contextmanager
    def tab():
        with context.new_page() as page:
            errors = []
            page.on("console", lambda said: said.type == "error" and errors.append(f"{said.text} {said.location}"))
            page.on("pageerror", lambda error: errors.append(str(error)))
            yield page
        assert [error for error in errors if "status of 4" not in error] == []

    with browser.new_context() as context:
        context.set_default_timeout(PATIENCE)
        yield tab


@pytest.fixture
def page(tab):
    with tab() as page:
        yield page


@pytest.fixture
def start(tmp_path):
    """Starts the application in this process, and gives a client that has a key."""
    from fastapi.testclient import TestClient

    from procfraud.service.app import create_app
    from procfraud.service.settings import Settings
    from procfraud.service.store import keys

    started = []

    def start(db=None, **settings):
        app = create_app(Settings(db or str(tmp_path / "p.db"), files=str(tmp_path / "files"), **settings))
        client = TestClient(app, follow_redirects=False)
        client.database = app.state.context.database
        client.headers["Authorization"] = f"Bearer {keys.add(client.database, secrets.token_hex(4), 'test')}"
        started.append(client)
        return client

    yield start
    for client in started:
        client.database.engine.dispose()

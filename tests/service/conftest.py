import logging
import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest

from procfraud.service.store import accounts
from tests.builders import lacking
from tests.service.firefox import running
from tests.service.visits import PASSWORD, field, sign_in


class Postgres:
    """A server of the tests' own, reached only through a socket in its folder."""

    def __init__(self, programs, folder):
        self._programs, self._folder = programs, folder
        self._user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
        if self._user:
            shutil.chown(folder, self._user)
        self._run("initdb", "--auth=trust", "--username=tests", "--encoding=UTF8", "--no-sync")

    def _run(self, program, *arguments):
        command = [self._programs / program, "-D", f"{self._folder}/data", *arguments]
        subprocess.run(command, user=self._user, cwd=self._folder, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        self._run("pg_ctl", "start", "-l", "log", "-o", f"-k {self._folder} -c listen_addresses='' -c fsync=off")

    def stop(self):
        self._run("pg_ctl", "stop", "-m", "fast")

    @contextmanager
    def frozen(self):
        first = int(Path(self._folder, "data/postmaster.pid").read_text().split()[0])
        os.kill(first, signal.SIGSTOP)
        others = [int(each) for each in Path(f"/proc/{first}/task/{first}/children").read_text().split()]
        try:
            for each in others:
                os.kill(each, signal.SIGSTOP)
            yield
        finally:
            for each in (*others, first):
                os.kill(each, signal.SIGCONT)

    def new_database(self, encoding="UTF8"):
        name = f"test_{secrets.token_hex(4)}"
        with psycopg.connect(host=self._folder, user="tests", dbname="postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
        return f"postgresql://tests@/{name}?host={self._folder}"


@pytest.fixture(autouse=True)
def _log_level():
    """`serve` sets the level for the whole process, which would add lines to the logs of later tests."""
    level = (logger := logging.getLogger("procfraud")).level
    yield
    logger.setLevel(level)


@pytest.fixture(scope="session")
def postgres():
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if found is None:
        lacking("PostgreSQL is not installed")
    with tempfile.TemporaryDirectory() as folder:
        (server := Postgres(Path(found).parent, folder)).start()
        yield server
        server.stop()


@pytest.fixture
def firefox(tmp_path):
    if (found := shutil.which("firefox-esr") or shutil.which("firefox")) is None:
        lacking("no Firefox is installed")
    with running(found, tmp_path / "firefox") as page:
        yield page


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    return str(tmp_path / "p.db") if request.param == "sqlite" else request.getfixturevalue("postgres").new_database()


@pytest.fixture
def signed_in(start):
    def signed_in(role, db=None, name=None, **settings):
        client = start(db, **settings)
        accounts.save(client.database, name or role, role, PASSWORD, "test", new=True)
        assert sign_in(client, name or role).status_code == 303
        client.token = field(client.get("/"), "token")
        return client

    return signed_in

"""A restore or a backup that is killed, at each point where it changes something."""

import shutil
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path
from zipfile import ZipFile

import pytest
from click.testing import CliRunner

from examples.local_service import free_port
from procfraud.cli import main
from procfraud.service import backups, server
from tests.builders import ROOT

# Forks for each number that it reads, and the child is killed before its step of that number. It prints how it ended.
KILLER = """
import itertools, os, signal, sys
from pathlib import Path
from sqlalchemy import Engine, event
import alembic.command
from procfraud.service import backups

def step(*_):
    if next(steps) == int(last):
        os.kill(os.getpid(), signal.SIGKILL)

for line in sys.stdin:
    (last, db, files), steps = line.split(), itertools.count()
    if not (child := os.fork()):
        event.listen(Engine, "commit", step)
        sys.addaudithook(lambda name, _: name in ("os.rename", "shutil.copytree", "shutil.rmtree") and step())
        backups.restore(Path("b.zip"), db, Path(files))
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""
FILES = {"a.csv": "first", "logs/b.csv": "second"}


@pytest.fixture
def backup(run, write):
    Path("procfraud-files/logs").mkdir(parents=True)
    for name, text in FILES.items():
        write(f"procfraud-files/{name}", text)
    run("keys add k")
    run("backup b.zip")
    return run("audit verify").stdout


def contents(folder):
    return {each.relative_to(folder).as_posix(): each.read_text() for each in Path(folder).rglob("*.csv")}


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_a_killed_restore_is_whole_or_is_refused_until_it_is_run_again(backup, run, request, monkeypatch, kind):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setattr(server, "create_app", lambda _: pytest.fail("It would be served."))
    monkeypatch.setattr(server.request_log, "log_as_json", lambda _: None)
    states, pipes = [], {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", KILLER], **pipes) as killer:
        for n in count():
            db = f"new{n}.db" if kind == "sqlite" else request.getfixturevalue("postgres").new_database()
            print(n, db, files := f"files{n}", file=killer.stdin, flush=True)
            if not (ending := int(killer.stdout.readline())):
                break
            assert ending == -signal.SIGKILL
            said = CliRunner().invoke(main, ["audit", "verify", "--db", db]).output
            if said == backup:
                states.append("whole")
            else:
                states.append("marked" if "run procfraud restore again" in said else "untouched")
                if states[-1] == "marked":
                    for command in (f"serve --port {free_port()}", "backup other.zip"):
                        assert "run procfraud restore again" in run(f"{command} --db {db}", status=2).stderr
                    run(f"audit verify --db {db}", status=1)
                else:
                    assert ("empty" in said or "does not exist" in said) and not Path(files).exists()
                assert run(f"restore b.zip --db {db} --files {files}").stdout == backup
            assert contents(files) == FILES and run(f"audit verify --db {db}").stdout == backup
    assert states == sorted(states, key=["untouched", "marked", "whole"].index)
    assert states.count("marked") > len(FILES) and states[-1] == "whole"


def test_a_restore_that_is_run_again_overwrites_only_what_it_left(backup, run, write, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(backups, "_copy_file", lambda *_: 1 / 0)
        run("restore b.zip --db new.db")
    mine = write("new-files/logs/mine.csv", "mine")
    assert "new-files is not empty" in run("restore b.zip --db new.db", status=2).stderr
    mine.unlink()
    shutil.copy("new.db", "used.db")
    run("keys add k --db used.db")
    for other in ("used.db", "logs/vendors.csv"):
        assert "overwrites nothing" in run(f"restore b.zip --db {other} --files other", status=2).stderr
    assert run("restore b.zip --db new.db").stdout == backup


def test_a_restore_runs_again_with_its_database_among_its_files(backup, run, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(backups, "_copy_file", lambda *_: 1 / 0)
        Path("all").mkdir()
        run("restore b.zip --db all/new.db --files all")
    assert run("restore b.zip --db all/new.db --files all").stdout == backup


def test_what_an_interrupted_backup_leaves_is_no_backup(backup, run, monkeypatch):
    """Ctrl+C closes the zip in good order, and a kill just then would leave it behind."""

    class Interrupted(ZipFile):
        def write(self, file, name):
            if name.endswith("b.csv"):
                self.close()
                shutil.copy(self.filename, "left.zip")
                raise KeyboardInterrupt
            super().write(file, name)

    earlier = Path("b.zip").read_bytes()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(backups, "ZipFile", Interrupted)
        backups.back_up(backups.Database("procfraud.db"), Path("b.zip"), None, None)
    assert Path("b.zip").read_bytes() == earlier
    assert "no backup" in run("restore left.zip --db new.db", status=2).stderr
    assert not list(Path().glob("new*"))

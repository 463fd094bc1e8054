"""The processes under audit, such as purchasing or expenses. Each log belongs to one."""

from http import HTTPStatus
from itertools import count

from sqlalchemy import Connection, delete, insert, select, update

from procfraud.errors import InputError
from procfraud.service.refusal import Refusal
from procfraud.service.store import trail, work
from procfraud.service.store.schema import MAIN, logs, matter_decisions, processes
from procfraud.wording import quoted

LONGEST_NAME = 80


def names(connection: Connection) -> dict[str, str]:
    """Each process's name, by its id."""
    return {row.id: row.name for row in connection.execute(select(processes).order_by(processes.c.name))}


def name_of(connection: Connection, process_id: str) -> str:
    if (name := names(connection).get(process_id)) is None:
        raise Refusal(HTTPStatus.NOT_FOUND, "There is no such process.")
    return name


def _free(connection: Connection, name: str) -> str:
    if not name.isprintable() or not 0 < len(name) <= LONGEST_NAME:
        raise InputError(f"A process needs a name of up to {LONGEST_NAME} printable characters. Choose another.")
    if name in names(connection).values():
        raise Refusal(HTTPStatus.CONFLICT, f"There is a process called {quoted(name)}. Choose it, or another name.")
    return name


def name_after(connection: Connection, file: str) -> str:
    """A name that is not taken, for a process that was given none."""
    stem, taken = (
        "".join(filter(str.isprintable, file.partition(".")[0]))[: LONGEST_NAME - 6],
        names(connection).values(),
    )
    return next(name for n in count(1) if (name := (stem or "Process") + f" {n}" * (n > 1)) not in taken)


def add(connection: Connection, name: str, author: str) -> str:
    values = {"id": work.new_id(), "name": _free(connection, name)}
    connection.execute(insert(processes), values)
    trail.append(connection, "process started", author, {"process": values["id"], "name": name})
    return values["id"]


def rename(connection: Connection, process_id: str, name: str, author: str) -> None:
    if name != name_of(connection, process_id):
        connection.execute(update(processes).where(processes.c.id == process_id).values(name=_free(connection, name)))
        trail.append(connection, "process renamed", author, {"process": process_id, "name": name})


def remove(connection: Connection, process_id: str, author: str) -> None:
    name = name_of(connection, process_id)
    if process_id == MAIN or connection.scalar(select(logs.c.id).where(logs.c.process == process_id).limit(1)):
        raise Refusal(HTTPStatus.CONFLICT, "The first process stays, and so does one with logs. Move or remove them.")
    connection.execute(
        delete(matter_decisions).where(
            matter_decisions.c.process == process_id, matter_decisions.c.log.not_in(select(logs.c.id))
        )
    )
    connection.execute(delete(processes).where(processes.c.id == process_id))
    trail.append(connection, "process removed", author, {"process": process_id, "name": name})

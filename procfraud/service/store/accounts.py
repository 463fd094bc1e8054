"""Workbench accounts and their sessions. There is no default account."""

import secrets
from dataclasses import dataclass
from functools import cache
from http import HTTPStatus

from sqlalchemy import Connection, delete, func, insert, select, update

from procfraud.errors import InputError
from procfraud.reading.risk_events import SECOND
from procfraud.service import passwords
from procfraud.service.fields import tidied
from procfraud.service.refusal import Refusal
from procfraud.service.store import trail
from procfraud.service.store.database import Database
from procfraud.service.store.keys import digest
from procfraud.service.store.schema import accounts, attempts, now, sessions
from procfraud.wording import joined, quoted

ROLES = ("viewer", "reviewer", "admin")
# The fewest characters in a password, and a session's length. Our choices: a short phrase, and a long working day.
SHORTEST_PASSWORD, SESSION_SECONDS = 12, 12 * 3_600
# So many wrong passwords within so many minutes lock a name. Our choice: it allows for slips, and not for guessing.
ATTEMPTS, _ATTEMPT_MINUTES = 5, 15
_LONGEST_NAME = 100


@dataclass(frozen=True)
class WorkbenchAccount:
    name: str
    role: str

    def may(self, role: str) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


def everyone(connection: Connection) -> list[WorkbenchAccount]:
    return [
        WorkbenchAccount(row.name, row.role) for row in connection.execute(select(accounts).order_by(accounts.c.name))
    ]


def _stored_name(connection: Connection, typed: str) -> str:
    """Names are tidied as those in events are, and ignore case. An earlier release may have stored one untidied."""
    names, wanted = [each.name for each in everyone(connection)], tidied(typed.lower())
    if (exact := typed.strip().lower()) in names:
        return exact
    return next((name for name in names if tidied(name) == wanted), wanted)


def save(
    database: Database, name: str, role: str | None, password: str | None, actor: str, new: bool, was: str | None = None
) -> None:
    """Adds or changes an account. A change ends its sessions, and is refused unless the role is still what it `was`."""
    if (role or new) and role not in ROLES:
        raise InputError(f"The role is {joined(ROLES, 'or')}.")
    if (password is not None or new) and len(password or "") < SHORTEST_PASSWORD:
        raise InputError(f"A password has {SHORTEST_PASSWORD} characters or more. Choose a longer one.")
    values = ({"role": role} if role else {}) | ({"hash": passwords.hashed(password)} if password else {})
    if not values:
        raise InputError("There is nothing to change. Give a role or a password.")
    with database.writing() as connection:
        name, roles = _stored_name(connection, name), {each.name: each.role for each in everyone(connection)}
        if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
            raise InputError(f"An account's name is 1 to {_LONGEST_NAME} plain characters. Choose another.")
        if new == (name in roles):
            raise InputError(f"There is {'already an' if new else 'no'} account {quoted(name)}. Check the name.")
        if not new and was not in (None, roles[name]):
            raise Refusal(
                HTTPStatus.CONFLICT,
                f"The role of {quoted(name)} is now {roles[name]}, and not {quoted(was)}. Load its page again.",
            )
        _end_sessions(connection, name, stays_admin=role in (None, "admin"))
        connection.execute(delete(attempts).where(attempts.c.name == digest(name)))
        own = insert(accounts).values(name=name) if new else update(accounts).where(accounts.c.name == name)
        connection.execute(own.values(values))
        change = {"name": name, "role": role, "new password": bool(password)}
        trail.append(connection, "account added" if new else "account changed", actor, change)


def remove(database: Database, name: str, actor: str) -> None:
    with database.writing() as connection:
        name = _stored_name(connection, name)
        if all(each.name != name for each in everyone(connection)):
            raise InputError(f"There is no account {quoted(name)}. Check the name.")
        _end_sessions(connection, name, stays_admin=False)
        connection.execute(delete(accounts).where(accounts.c.name == name))
        trail.append(connection, "account removed", actor, {"name": name})


def _end_sessions(connection: Connection, name: str, stays_admin: bool) -> None:
    if not stays_admin and [each.name for each in everyone(connection) if each.role == "admin"] == [name]:
        raise InputError(f"{quoted(name)} is the only admin. Make another admin first.")
    connection.execute(delete(sessions).where(sessions.c.account == name))


@cache
def _decoy() -> str:
    return passwords.hashed(secrets.token_hex())


def sign_in(database: Database, name: str, password: str) -> str:
    """A new session's token. An unknown name takes as long, and is locked in the same way, as a known one."""
    with database.writing() as connection:
        name = _stored_name(connection, name)
        own = attempts.c.name == digest(name)  # Hashed, since people type passwords into the wrong box.
        connection.execute(delete(attempts).where(attempts.c.time < now() - _ATTEMPT_MINUTES * 60 * SECOND))
        if (connection.scalar(select(func.count()).where(own)) or 0) >= ATTEMPTS:
            raise Refusal(HTTPStatus.TOO_MANY_REQUESTS, f"Too many attempts. Try again in {_ATTEMPT_MINUTES} minutes.")
        connection.execute(insert(attempts).values(name=digest(name), time=now()))
        stored = (
            connection.scalar(select(accounts.c.hash).where(accounts.c.name == name)) if name.isprintable() else None
        )
    right, token = passwords.matches(stored or _decoy(), password) and bool(stored), secrets.token_urlsafe(32)
    with database.writing() as connection:
        if stored:
            trail.append(connection, "signed in" if right else "sign-in failed", name, {})
        if right:
            connection.execute(delete(attempts).where(own))
            connection.execute(delete(sessions).where(sessions.c.expires < now()))
            connection.execute(
                insert(sessions).values(hash=digest(token), account=name, expires=now() + SESSION_SECONDS * SECOND)
            )
    if not right:
        raise Refusal(HTTPStatus.UNAUTHORIZED, "The name or the password is wrong.")
    return token


def signed_in(connection: Connection, token: str) -> WorkbenchAccount | None:
    query = select(accounts.c.name, accounts.c.role).join(sessions, sessions.c.account == accounts.c.name)
    found = connection.execute(query.where(sessions.c.hash == digest(token), sessions.c.expires > now())).first()
    return WorkbenchAccount(*found) if found else None


def sign_out(database: Database, token: str) -> None:
    with database.writing() as connection:
        connection.execute(delete(sessions).where(sessions.c.hash == digest(token)))

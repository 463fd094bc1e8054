"""API keys. Only their hashes are stored, and there is no default one."""

import hashlib
import hmac
import secrets

from sqlalchemy import Connection, delete, insert, select

from procfraud.errors import InputError
from procfraud.service.store import state, trail
from procfraud.service.store.database import Database
from procfraud.service.store.prepared_statement import Prepared
from procfraud.service.store.schema import keys
from procfraud.wording import quoted

FROM_ENVIRONMENT = "environment"
_ALL = Prepared(select(keys).order_by(keys.c.name))


def digest(secret: str) -> str:
    """A fast hash, which is enough for a long random secret."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def names(connection: Connection) -> list[str]:
    return [name for name, _ in _ALL.rows(connection)]


def holder(connection: Connection, key: str) -> str | None:
    given = digest(key)
    matches = [name for name, stored in _ALL.rows(connection) if hmac.compare_digest(stored, given)]
    return matches[0] if matches else None


def add(database: Database, name: str, actor: str) -> str:
    key = f"pf_{secrets.token_urlsafe(32)}"
    with database.writing() as connection:
        if name in (*names(connection), FROM_ENVIRONMENT) or not (name.strip() and name.isprintable()):
            raise InputError(f"The name {quoted(name)} is taken, or not plain text. Choose another.")
        connection.execute(insert(keys).values(name=name, hash=digest(key)))
        trail.append(connection, "key added", actor, {"name": name})
    return key


def revoke(database: Database, name: str, actor: str) -> None:
    with database.writing() as connection:
        if (stored := dict(_ALL.rows(connection)).get(name)) is None:
            # The name is not repeated, since it may be the key itself.
            raise InputError("There is no key of that name. Run procfraud keys list.")
        connection.execute(delete(keys).where(keys.c.name == name))
        state.write(connection, f"revoked {stored}", name)
        trail.append(connection, "key revoked", actor, {"name": name})


def adopt(database: Database, key: str) -> bool:
    """Takes the environment's key, in the place of any that it gave before; but not one that was revoked."""
    with database.writing() as connection:
        if state.read(connection, f"revoked {digest(key)}"):
            return False
        if holder(connection, key) is None:
            connection.execute(delete(keys).where(keys.c.name == FROM_ENVIRONMENT))
            connection.execute(insert(keys).values(name=FROM_ENVIRONMENT, hash=digest(key)))
            trail.append(connection, "key added", "server", {"name": FROM_ENVIRONMENT})
    return True

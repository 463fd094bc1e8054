"""Who may see a page or send a form. Every route but sign-in takes one of the roles here."""

import hmac
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from http import HTTPStatus
from typing import Annotated, BinaryIO

from fastapi import Depends, Request
from starlette.datastructures import FormData, UploadFile

from procfraud.errors import InputError
from procfraud.service.auditing import profiles
from procfraud.service.auditing.profiles import Process
from procfraud.service.context import Site
from procfraud.service.refusal import Refusal
from procfraud.service.store import accounts
from procfraud.service.store.keys import digest
from procfraud.service.store.schema import MAIN

SESSION = "procfraud_session"
_MOST_FILES = 500


def form_token(secret: str) -> str:
    """The token that a form must carry. Another site can have the cookie sent, but cannot read it to make this."""
    return digest(f"form {secret}")


def lines_of(text: str) -> list[str]:
    return [line.strip() for line in text.split("\n") if line.strip()]


@dataclass(frozen=True)
class Form:
    data: FormData

    def __getitem__(self, name: str) -> str:
        value = self.data.get(name)
        return value.strip().replace("\r\n", "\n") if isinstance(value, str) else ""

    def each(self, name: str) -> list[str]:
        """The distinct values of the fields that share a name, without blanks."""
        return list(dict.fromkeys(each for each in self.data.getlist(name) if isinstance(each, str) and each))

    def number(self, name: str) -> int:
        """A count or a position that the page put in the form; or -1, which matches none, if it is anything else."""
        return int(text[:9]) if (text := self[name]).isdecimal() else -1

    def lines(self, name: str) -> list[str]:
        return lines_of(self[name])

    def require_sure(self) -> None:
        if not self["sure"]:
            raise InputError("A removal cannot be undone. Tick the box to confirm it.")

    def files(self, name: str) -> list[tuple[str, BinaryIO]]:
        sent = self.data.getlist(name)
        return [(each.filename, each.file) for each in sent if isinstance(each, UploadFile) and each.filename]

    def require_token(self, secret: str | None) -> None:
        if not secret or not hmac.compare_digest(digest(self["token"]), digest(form_token(secret))):
            raise Refusal(HTTPStatus.FORBIDDEN, "This form is stale, or did not come from here. Load its page again.")


def _holding(role: str) -> Callable[[Request, Site], str]:
    def name_of_user(request: Request, site: Site) -> str:
        with site.database.reading() as connection:
            account = accounts.signed_in(connection, request.cookies.get(SESSION, ""))
        if account is None:
            raise Refusal(HTTPStatus.UNAUTHORIZED, "Sign in first.")
        request.state.account = account
        if not account.may(role):
            raise Refusal(
                HTTPStatus.FORBIDDEN, f"This takes the role {role}, and yours is {account.role}. Ask an admin."
            )
        return account.name

    return name_of_user


Viewer = Annotated[str, Depends(_holding("viewer"))]
Reviewer = Annotated[str, Depends(_holding("reviewer"))]
Admin = Annotated[str, Depends(_holding("admin"))]


def _process(site: Site, process: str = MAIN) -> Process:
    return profiles.find(site, process)


# The process that the query names, or else the first. List it after the role.
Chosen = Annotated[Process, Depends(_process)]


async def _any_form(request: Request) -> AsyncIterator[Form]:
    async with request.form(max_files=_MOST_FILES) as data:
        yield Form(data)


UncheckedForm = Annotated[Form, Depends(_any_form)]


async def _own_form(request: Request, form: UncheckedForm) -> Form:
    form.require_token(request.cookies.get(SESSION))
    return form


# List it after the role, so that no upload is read for someone who may not send it.
Posted = Annotated[Form, Depends(_own_form)]

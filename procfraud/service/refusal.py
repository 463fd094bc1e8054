"""A request that is turned down."""

from http import HTTPStatus

from procfraud.errors import InputError


class Refusal(InputError):
    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status

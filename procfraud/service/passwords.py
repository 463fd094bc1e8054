"""Slow hashes, for secrets that are short enough to guess."""

from threading import BoundedSemaphore

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

_HASHER = PasswordHasher()
# Two hashes at a time, since each takes 64 MB.
_TURNS = BoundedSemaphore(2)


def hashed(secret: str) -> str:
    with _TURNS:
        return _HASHER.hash(secret.encode(errors="replace"))


def matches(stored: str, secret: str) -> bool:
    try:
        with _TURNS:
            return _HASHER.verify(stored, secret.encode(errors="replace"))
    except VerificationError:
        return False

"""Every sign, by its name. Each family has a module, in which a new sign is one class."""

from procfraud.parties.signs import amounts, documents, findings, people, relations  # noqa: F401 (they fill in SIGNS)
from procfraud.parties.signs.base import FAMILIES, SIGNS, Family, Sign

__all__ = ["FAMILIES", "SIGNS", "Family", "Sign"]

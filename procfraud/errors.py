"""The one error that users are meant to see."""


class InputError(ValueError):
    """Bad input or usage. The message says where, why, and what to do."""

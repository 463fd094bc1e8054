"""The digits of a whole column of invoice numbers. They show quickly which numbers are worth comparing one by one."""

from string import ascii_letters, punctuation

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.facts.invoice_numbers import FEWEST_DIGITS
from procfraud.numeric.arrays import Ints, Mask
from procfraud.reading.table import Coded

_LAST_LONG_RUN = rf"^(?:.*\D)?0*(?P<run>[1-9]\d{{{FEWEST_DIGITS - 1},}})(?:\D|$)"


def long_digits(numbers: Coded) -> Coded:
    """Each number's last long run of digits, without padding: what a prefix or a short suffix leaves as it is.

    >>> long_digits(Coded.of_list(["004417", "2026/4417-1", "A-017"])).to_list()
    ['4417', '4417', '']
    """
    # Most numbers have one run of digits, and are spared the slow pattern.
    trimmed = pc.ascii_trim(numbers.distinct, f"{ascii_letters}{punctuation} ")
    unpadded, is_mixed = pc.ascii_ltrim(trimmed, "0"), pc.invert(pc.ascii_is_decimal(trimmed))
    runs = pc.if_else(pc.greater_equal(pc.binary_length(unpadded), FEWEST_DIGITS), unpadded, None)
    found = pc.struct_field(pc.extract_regex(trimmed.filter(is_mixed), _LAST_LONG_RUN), "run")
    return numbers.recoded(pc.replace_with_mask(runs, is_mixed, found))


def nonzero_digits(texts: pa.Array) -> pa.Array:
    """The digits 1 to 9 of each text, which stay as they are however a number is padded, punctuated or labelled.

    >>> nonzero_digits(pa.array(["INV-0440/17", "044017", "none"])).to_pylist()
    ['4417', '4417', '']
    """
    # On the bytes of all the texts at once, which is ten times as fast as a pattern on each.
    texts = texts.cast(pa.large_string())
    _, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int64, len(texts) + 1, 8 * texts.offset)
    characters = np.frombuffer(data or b"", np.uint8, bounds[-1])
    kept = np.flatnonzero((characters >= ord("1")) & (characters <= ord("9")))
    buffers = map(pa.py_buffer, (np.searchsorted(kept, bounds), characters[kept]))
    return pa.LargeStringArray.from_buffers(len(texts), *buffers)


def may_be_alike(numbers: Coded, one: Ints, other: Ints) -> Mask:
    """For pairs of rows: false only where the two numbers surely have no `likeness`.

    A slip of the finger exchanges at most one digit. A prefix or a suffix only adds digits.

    >>> numbers = Coded.of_list(["44145", "44165", "44145-72", "44278"])
    >>> may_be_alike(numbers, np.array([0, 0, 0]), np.array([1, 2, 3])).tolist()
    [True, True, False]
    """
    both = numbers.take(np.concatenate([one, other])).compact()
    tallies = np.array([pc.count_substring(both.distinct, digit).to_numpy() for digit in "123456789"])
    first, second = np.split(both.codes, 2)
    surplus = tallies[:, first] - tallies[:, second]
    more, fewer = surplus.clip(min=0).sum(axis=0), (-surplus).clip(min=0).sum(axis=0)
    may_be_extended = ~pc.ascii_is_decimal(both.distinct).to_numpy(zero_copy_only=False)
    is_slip = (more <= 1) & (fewer <= 1)
    return is_slip | ((fewer == 0) & may_be_extended[first]) | ((more == 0) & may_be_extended[second])

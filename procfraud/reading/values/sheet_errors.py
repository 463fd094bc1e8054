"""A spreadsheet's error cells. An error is never a blank: taken for one, it would be a step that did not happen."""

import re

import numpy as np

from procfraud.numeric.arrays import Mask
from procfraud.reading.formats.cells import NO_VALUE
from procfraud.reading.table import Coded, Table

# In any language, as in #VALUE!, #WERT! or #NAME?. A row of hashes is a value that its column was too narrow to show.
ERROR = r"^(?:#¡?¿?[A-ZÀ-Þ][A-ZÀ-Þ/0_]+[!?]|#{3,}|Err:\d{3})$"


def is_error(text: str) -> bool:
    return bool(re.match(ERROR, text))


def errors_in(coded: Coded) -> Mask:
    return coded.matching(ERROR) if coded.may_hold(b"#", b"Err:") else np.zeros(len(coded.codes), dtype=bool)


def require_no_errors(table: Table, column: str) -> None:
    if not (errors := errors_in(coded := table.text(column))).any():
        return
    text = coded[row := int(np.argmax(errors))] or ""
    if text == NO_VALUE:
        problem = "the cell is a formula with no stored value. Open the workbook in a spreadsheet, and save it."
    elif text.startswith("###"):
        problem = f"{text} is what a spreadsheet shows for a value that does not fit. Export the values themselves."
    else:
        problem = f"the cell holds the error {text.replace('#N/A!', '#N/A')}. Mend its formula, or clear the cell."
    raise table.error(row, column, problem)

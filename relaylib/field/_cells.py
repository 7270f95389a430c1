"""Turn a column of cells into numbers and the units typed beside them."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._checks import Floats
from .caution import quoted

Flags = NDArray[np.bool_]
Objects = NDArray[np.object_]

_MINUS_SIGNS = str.maketrans(dict.fromkeys("−–—‐‒", "-") | {"’": "'"})
_NUMBER_AND_UNIT = re.compile(r"([+-]?) ?([\d.,' ]*\d\.?)(e[+-]?\d+)? ?(°? ?[^\W\d_]*)\.?")
_WRITTEN_WITH = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([,' ]\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([.' ]\d{3})+)(,\d+)?"),
}
_DIGITS = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is a little over one, or over a thousand


@dataclass(frozen=True)
class Cells:
    """A column as read. ``values`` is NaN where a cell holds no number, and ``units`` is "" where it names none."""

    values: Floats
    units: Objects
    marks: frozenset[str]  # the decimal marks that its cells show beyond doubt


def split_number(cell: object) -> tuple[str, str, str, str] | None:
    """Return the sign, digits, exponent and unit of a cell that holds a number."""
    text = " ".join(unicodedata.normalize("NFKC", str(cell)).translate(_MINUS_SIGNS).casefold().split())
    match = _NUMBER_AND_UNIT.fullmatch(text) if len(text) < 60 else None
    if match and any(form.fullmatch(match[2]) for form in _WRITTEN_WITH.values()):
        return match[1], match[2], match[3] or "", match[4].strip("° ")
    return None


def is_blank(cell: Any) -> bool:
    return not cell.strip() if isinstance(cell, str) else cell is None or pd.isna(cell) is True


def read_cells(
    raw: Objects, *, thousands: bool, decimal: str | None = None, hints: frozenset[str] = frozenset()
) -> Cells:
    """Read a column. If it may run to ``thousands``, then 1,234 needs ``decimal``, its neighbours, or ``hints``."""
    if pd.api.types.infer_dtype(raw) in ("floating", "integer", "mixed-integer-float"):
        numbers = np.where(pd.isna(raw), np.nan, raw).astype(float)
        return Cells(numbers, np.full(len(raw), "", dtype=object), frozenset())
    codes, distinct = pd.factorize(raw)  # a log repeats itself, so each spelling is read once
    values, units = np.full(len(distinct) + 1, np.nan), np.full(len(distinct) + 1, "", dtype=object)
    marks: set[str] = set()
    doubtful: dict[int, str] = {}
    for k, cell in enumerate(distinct):
        if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
            values[k] = float(cell)
        elif parts := split_number(cell):
            sign, digits, exponent, units[k] = parts
            if _EITHER_WAY.fullmatch(digits) and thousands and not exponent:
                doubtful[k] = sign + digits
                continue
            mark = _decimal_mark(digits)
            marks.update(mark if re.search("[.,]", digits) else "")
            values[k] = float(sign + digits.translate(_DIGITS[mark]) + exponent)
    if doubtful:
        mark = decimal or _settle(list(doubtful.values()), marks or set(hints), values)
        values[list(doubtful)] = [float(digits.translate(_DIGITS[mark])) for digits in doubtful.values()]
    return Cells(values[codes], units[codes], frozenset(marks))


def _decimal_mark(digits: str) -> str:
    if _EITHER_WAY.fullmatch(digits):
        return digits[-4]
    return "." if _WRITTEN_WITH["."].fullmatch(digits) else ","


def _settle(doubtful: list[str], marks: set[str], others: Floats) -> str:
    """Return the decimal mark of numbers such as 1.234, from the marks and the values of other cells."""
    if len(marks) == 1:
        return marks.pop()
    # 800, 900, 1.000, 1.100 are thousands; points are taken for decimals only when nothing suggests that.
    if not marks and all("." in digits for digits in doubtful) and not ((others >= 100) & (others < 1000)).any():
        return "."
    raise ValueError(
        f"the distance {quoted(doubtful[0])} may hold decimals or thousands, and the other cells do not say which. "
        "Name the file's decimal mark, as in csv_options={'decimal': ','}"
    )

"""Numbers as spreadsheets write them. Whether the point or the comma is the decimal mark is settled per file."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator

from symq.errors import InputError

UNIT = r"(?:[nµμum]?s|secs?|(?:nano|micro|milli)?seconds?|mins?|minutes?|h|hrs?|hours?|d|days?)"
_PLAIN = str.maketrans("．，＋－−–\xa0\u202f\u2009’", ".,+---   '", "\u200b\u200e\u200f")
_DIGITS, _EXPONENT = 400, 330
_TENS = [10**power for power in range(_DIGITS + _EXPONENT + 3)]


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?P<group>[{group} '])\d{{3}}(?:(?P=group)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?\d)(?P<whole>{whole})(?:[{mark}](?P<part>\d*))?(?:[eE](?P<power>[-+]?\d{{1,9}}))?"
        rf" ?(?P<unit>%|{UNIT})?"
    )


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_SIMPLE = {mark: re.compile(rf"(\d{{1,30}})(?:[{mark}](\d{{0,30}}))?(?:[eE]([-+]?\d\d?))?") for mark in ".,"}
_RATIO = re.compile(r"(-?\d{1,30}) ?/ ?([1-9]\d{0,30})")
_ACCOUNTED = re.compile(r"\((.+)\)|(.+)-")  # how accountants write a negative number

Complaint = Callable[[str, str], InputError]  # given a cell and what is wrong with it


def _match(cell: str, mark: str) -> re.Match[str] | None:
    cell = cell.translate(_PLAIN).strip()
    if negative := _ACCOUNTED.fullmatch(cell):
        cell = "-" + (negative[1] or negative[2])
    return _NUMBER[mark].fullmatch(cell)


def is_number(cell: str) -> bool:
    return bool(_SIMPLE["."].fullmatch(cell) or _match(cell, ".") or _match(cell, ",") or _RATIO.fullmatch(cell))


def _proof(cells: Iterable[str], mark: str) -> str | None:
    """A cell that is a number with this decimal mark and not with the other."""
    other = "," if mark == "." else "."
    return next((cell for cell in cells if mark in cell and _match(cell, mark) and not _match(cell, other)), None)


def decimal_mark(cells: Collection[str], others: Collection[str], separator: str, complain: Complaint, fix: str) -> str:
    """The mark that the cells prove, or else the file's other cells. `1,234` alone proves nothing."""
    point, comma = _proof(cells, "."), _proof(cells, ",")
    if point and comma:
        raise complain(comma, f"has a decimal comma, but {point} has a decimal point. Use one of them throughout")
    if not (point or comma):
        point, comma = _proof(others, "."), _proof(others, ",")
    if bool(point) != bool(comma):
        return "." if point else ","
    marks = ",." if separator == ";" else ","  # semicolons are the sign of a locale that groups thousands by points
    if doubtful := next((cell for cell in cells if any(mark in cell for mark in marks) and is_number(cell)), None):
        raise complain(doubtful, f"could have a decimal mark or a separator of thousands. {fix}")
    return "."


def exact(cells: Iterable[str], mark: str, complain: Complaint, ratios: bool = False) -> Iterator[tuple[int, int]]:
    """Each cell as a numerator and a denominator. `ratios` allows 1/3 and 70%.

    A unit of time may follow the numbers if it is the same throughout.
    """
    is_simple, units = _SIMPLE[mark].fullmatch, dict[str | None, str]()
    for cell in cells:
        if simple := is_simple(cell):
            whole, part, exponent = simple.groups("")
            numerator, power, unit = int(whole + part), int(exponent or 0) - len(part), None
        elif ratios and (ratio := _RATIO.fullmatch(cell)):
            yield int(ratio[1]), int(ratio[2])
            continue
        else:
            numerator, power, unit = _decorated(cell, mark, complain, ratios)
        if unit not in units:
            if units:
                raise complain(cell, f"and {units.popitem()[1]} are in different units. Write them in one unit")
            units[unit] = cell
        yield (numerator * _TENS[power], 1) if power > 0 else (numerator, _TENS[-power])


def _decorated(cell: str, mark: str, complain: Complaint, percent: bool) -> tuple[int, int, str | None]:
    """The digits, the power of ten and the unit."""
    if not (found := _match(cell, mark)) or (found["unit"] == "%" and not percent):
        style = f" with a decimal {'point' if mark == '.' else 'comma'}" if found is None and is_number(cell) else ""
        raise complain(cell, f"is not a plain number{style}. Correct it, or delete the row")
    digits, power = re.sub(r"\D", "", found["whole"]) + (found["part"] or ""), int(found["power"] or 0)
    if len(digits) > _DIGITS or abs(power) > _EXPONENT:
        raise complain(cell, f"is past the limit of {_DIGITS} digits and exponents of {_EXPONENT}. Correct it")
    power -= len(found["part"] or "") + 2 * (found["unit"] == "%")
    return int(found["sign"] + digits), power, None if found["unit"] == "%" else found["unit"]

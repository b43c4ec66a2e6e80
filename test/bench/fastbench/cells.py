"""Numbers and words as people write them in the cells of a table."""

import html
import re
import unicodedata
from typing import NamedTuple

from .records import parse_degrees

MISSING = {"", "-", "--", "–", "—", "?", "\\n", "n/a", "#n/a", "na", "nan", "none", "null"}
CURRENCY = r"[A-Z]{0,3}[$€£¥₹₩₽₪₺]|[A-Z]{3}|[Kk]r\.?|R"
AMOUNT = re.compile(rf"""(?P<before>{CURRENCY})?\ ?
    (?P<digits>\d(?:[\d.,'’]|\ (?=\d{{3}}))*(?<=\d)) (?P<exponent>[eE][-+]?\d{{1,2}})?
    (?:[.,]-)?\ ?(?P<after>[^\d.,]\D*(?:(?<=[mt])2)?)?""", re.VERBOSE)
MULTIPLIER = re.compile(r"(k|m|mn|mil|mio|million|bn|thousand|tsd|lakh|lac|cr|crore)s?\b|[万千億]")
PLAIN_NUMBER = re.compile(r"\d{1,9}")
MARKUP = re.compile(r"</?[A-Za-z][^<>]*>|\x1b\[[\d;]*m")  # HTML, and a terminal's colours
LONGEST_WORD = 100
LARGEST_AMOUNT = 1e15


class Cell(NamedTuple):
    line: int
    text: str


class BadCell(Exception):
    def __init__(self, cell: Cell, name: str, problem: str) -> None:
        super().__init__(f"line {cell.line}: {name} {cell.text[:40]!r} {problem}")


def tidy(text: str) -> str:
    """The text with one form of each letter, digit and space; empty if it says "no value"."""
    text = unicodedata.normalize("NFKC", text).strip()
    return "" if text.lower() in MISSING else text


def degrees(cell: Cell, name: str, limit: int) -> float:
    """A coordinate has no thousands, so a comma in it is decimal."""
    try:
        return parse_degrees(name, cell.text.removesuffix("°").replace(",", "."), limit)
    except ValueError as error:
        raise BadCell(cell, name, f"is not a number of degrees from -{limit} to {limit}") from error


def readings(digits: str) -> dict[str, float]:
    """What the digits mean with a decimal point, and with a decimal comma, where that is valid."""
    found = {}
    for mark, other in ((".", ","), (",", ".")):
        group = f"[{other} '’]"
        grouped = rf"[1-9]\d{{0,2}}({group}\d\d)*({group}\d{{3}})+"  # as 1,234,567 or 12,34,567
        if re.fullmatch(rf"(\d+|{grouped})([{mark}]\d+)?", digits):
            found[mark] = float(re.sub(group, "", digits).replace(mark, "."))
    return found


def parse_amount(cell: Cell, name: str) -> tuple[dict[str, float], str]:
    """The cell's readings, and its unit."""
    if PLAIN_NUMBER.fullmatch(cell.text):
        return dict.fromkeys(".,", float(cell.text)), ""
    if name == "bedrooms" and cell.text.lower() == "studio":
        return dict.fromkeys(".,", 0.0), ""
    parts = AMOUNT.fullmatch(cell.text)
    if not (parts and (found := readings(parts["digits"]))):
        raise BadCell(cell, name, "is not a number such as 1250; correct it, or leave it empty")
    after = (parts["after"] or "").lower()
    if MULTIPLIER.match(after):
        raise BadCell(cell, name, "is abbreviated; write the number out")
    scale = float("1" + (parts["exponent"] or ""))
    if max(found.values()) * scale > LARGEST_AMOUNT:
        raise BadCell(cell, name, "is too large")
    unit = "" if name == "bedrooms" else re.sub("[ .]", "", (parts["before"] or "") + after)
    return {mark: value * scale for mark, value in found.items()}, unit


def amounts(cells: list[Cell], name: str, file_mark: str) -> list[int | None]:
    """Reads a column, which must have one unit and one decimal mark, and rounds it.

    1,250 is ambiguous unless another cell of the column settles it, or the comma is not
    `file_mark`, the decimal mark of the coordinates.
    """
    parsed = {cell: parse_amount(cell, name) for cell in cells if cell.text}
    marks, first_with_unit = {".", ","}, None
    for cell, (found, unit) in parsed.items():
        if not (marks := marks & found.keys()):
            raise BadCell(cell, name, "has another decimal mark than the lines above; use one")
        if unit:
            first_with_unit = first_with_unit or cell
            if unit != parsed[first_with_unit][1]:
                raise BadCell(cell, name, f"has another unit than {first_with_unit.text!r} on line "
                                          f"{first_with_unit.line}; use one")
    if len(marks) == 2:
        for cell, (found, _) in parsed.items():
            if found["."] != found[","] and file_mark in cell.text:
                raise BadCell(cell, name, f"may be {min(found.values()):g} or "
                              f"{max(found.values()):g}; save it without a thousands separator")
    mark = file_mark if file_mark in marks else marks.pop()
    return [round(parsed[cell][0][mark]) if cell.text else None for cell in cells]


class WordCharacters(dict[int, int]):
    """For str.translate: keeps letters, their accents and digits, and blanks the rest."""

    def __missing__(self, code: int) -> int:
        self[code] = code if unicodedata.category(chr(code))[0] in "LMN" else ord(" ")
        return self[code]


WORD_CHARACTERS = WordCharacters()


def words(text: str) -> list[str]:
    """The different words of a text, in lower case and sorted."""
    found = html.unescape(MARKUP.sub(" ", text)).lower().translate(WORD_CHARACTERS).split()
    return sorted({word for word in found if len(word) <= LONGEST_WORD})

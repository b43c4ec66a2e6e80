"""Flats to let, around which searches are drawn: read from a file as people export one, or made up.

A file is one of:
  a table with a header, split by commas, semicolons, tabs or bars; see columns.py
  lines of longitude, latitude, price, bedrooms, size and words, between tabs
  a file of places; see records.py
"""

import csv
import io
import random
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .cells import BadCell, Cell, amounts, degrees, tidy, words
from .columns import NAMES, bare_name, find_columns, is_sure
from .records import HEADER, Zipf, parse_records, read_text, word
from .report import Failure, note

SEPARATORS = "\t;,|"
MOST_TITLE_LINES = 50
NUMBER_FIELDS = ("price", "bedrooms", "size")
TOTALS = re.compile(r"(grand |sub)?totals?:?|sum|summe|gesamt|average", re.IGNORECASE)
FEATURES = """kitchen parking laundry dishwasher balcony pets quiet pool gym sunny garden furnished
    lift garage renovated storage fireplace terrace view concierge hardwood patio loft courtyard
    downtown park station school bathtub cellar""".split()


class Listing(NamedTuple):
    x: float
    y: float
    words: list[str]
    price: int | None = None
    bedrooms: int | None = None
    size: int | None = None


class Row(NamedTuple):
    line: int  # where it starts
    fields: list[str]

    def cell(self, column: int) -> Cell:
        return Cell(self.line, tidy(self.fields[column]) if column < len(self.fields) else "")


def synthetic_listings(count: int, rng: random.Random) -> list[Listing]:
    """Makes flats in towns of Zipf sizes. Rent follows the town and the size."""
    towns = [(rng.uniform(-124, -67), rng.uniform(25, 49), rng.lognormvariate(0.4, 0.35))
             for _ in range(1_000)]
    town_sizes = Zipf(len(towns), rng)
    vocabulary = FEATURES + [word(rank) for rank in range(100, 5_000)]
    word_ranks = Zipf(len(vocabulary), rng)
    listings = []
    for _ in range(count):
        [town] = town_sizes.draw(1)
        x, y, rent_a_foot = towns[town]
        spread = 0.02 + 0.3 / (town + 1) ** 0.5
        [bedrooms] = rng.choices(range(5), weights=(5, 43, 34, 13, 5))
        size = (420 + 280 * bedrooms) * rng.lognormvariate(0, 0.2)
        price = 5 * round(size * rent_a_foot * rng.lognormvariate(0, 0.2) / 5)
        text = [vocabulary[rank] for rank in word_ranks.draw(rng.randint(20, 70))]
        listings.append(
            Listing(rng.gauss(x, spread), rng.gauss(y, spread), text, price, bedrooms, round(size)))
    return listings


def split_rows(lines: list[str], start: int, separator: str, quoted: bool) -> Iterator[Row]:
    """Yields the rows that are not blank, from lines[start] on."""
    reader = csv.reader(lines[start:], delimiter=separator, skipinitialspace=True, strict=True,
                        quoting=csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE)
    line = start + 1
    try:
        for fields in reader:
            if "".join(fields).strip():
                yield Row(line, fields)
            line = start + reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {line}: a quote is left open, or one inside quotes is not doubled "
                         f"({error})") from error


def read_rows(lines: list[str], start: int, separator: str) -> list[Row]:
    """Many programs write tabs with no quoting, so a quote there may be just a character."""
    try:
        return list(split_rows(lines, start, separator, quoted=True))
    except ValueError:
        if separator != "\t":
            raise
        return list(split_rows(lines, start, separator, quoted=False))


def find_header(lines: list[str]) -> tuple[int, str] | None:
    """The first line that names both coordinates, and its separator."""
    top = lines[:MOST_TITLE_LINES]
    for start in range(len(top)):
        for separator in SEPARATORS:
            fields = next(csv.reader(top[start:], delimiter=separator, skipinitialspace=True))
            if {"longitude", "latitude"} <= find_columns(fields).keys():
                return start, separator
    return None


def choose_columns(header: Row, rows: list[Row]) -> dict[str, list[int]]:
    """Words may come from several columns, and every other field from one."""
    columns = find_columns(header.fields)
    for field in NUMBER_FIELDS:
        # An "area" without a digit in it is a neighbourhood.
        columns[field] = [
            column for column in columns.get(field, [])
            if is_sure(field, header.fields[column])
            or any(re.match(r"\W*\d", row.cell(column).text) for row in rows)]
    for field, found in columns.items():
        if field != "words" and len(found) > 1:
            names = " and ".join(repr(header.fields[column].strip()) for column in found)
            raise ValueError(f"line {header.line}: each of {names} could be the {field}; "
                             "rename all but one")
    return columns


def placed_rows(path: Path, rows: list[Row], x: int, y: int) -> list[Row]:
    """Leaves out, and says so, rows that have no place and a last row of totals."""
    if rows and TOTALS.fullmatch(rows[-1].cell(0).text):
        note(f"{path}, line {rows[-1].line}: left out a row of totals")
        rows = rows[:-1]
    unplaced = [row.line for row in rows if not (row.cell(x).text and row.cell(y).text)]
    if unplaced:
        note(f"{path}: left out {len(unplaced):,} row(s) with no place, from line {unplaced[0]}")
    left_out = set(unplaced)
    return [row for row in rows if row.line not in left_out]


def parse_table(path: Path, header: Row, rows: list[Row]) -> list[Listing]:
    for row in rows:
        if "".join(row.fields[len(header.fields):]).strip():
            raise ValueError(f"line {row.line}: found {len(row.fields)} fields for "
                             f"{len(header.fields)} columns; quote a text that has the separator")
    columns = choose_columns(header, rows)
    [x], [y] = columns["longitude"], columns["latitude"]
    rows = placed_rows(path, rows, x, y)
    xs = [degrees(row.cell(x), "longitude", 180) for row in rows]
    ys = [degrees(row.cell(y), "latitude", 90) for row in rows]
    texts = [words(" ".join(row.cell(column).text for column in columns.get("words", [])))
             for row in rows]
    mark = "," if any("," in row.fields[x] + row.fields[y] for row in rows) else "."
    prices, bedrooms, sizes = (
        amounts([row.cell(columns[field][0]) for row in rows], field, mark) if columns[field]
        else [None] * len(rows) for field in NUMBER_FIELDS)
    if rows and (absent := [field for field in NAMES if not columns.get(field)]):
        note(f"{path}: no column is named as the {' or the '.join(absent)}")
    return [Listing._make(fields) for fields in zip(xs, ys, texts, prices, bedrooms, sizes)]


def holds_places(first_line: str) -> bool:
    """Whether a file starts as one of places does, whose keywords are literal."""
    fields = first_line.rstrip().split("\t")
    if HEADER.match(first_line.rstrip()):
        third = bare_name("".join(fields[2:]))
        return len(fields) <= 3 and (third in ("keywords", "words", "tags", "name")
                                     or not find_columns([third]))
    return len(fields) in (2, 3) and starts_with_number(first_line)


def starts_with_number(line: str) -> bool:
    return bool(re.match(r'[ "]*[-+−]?[\d.][\d.,eE+-]*[ "]*\t', line))


def parse_listings(path: Path, text: str) -> list[Listing]:
    lines = io.StringIO(text, newline="").readlines()
    first = next((line for line in lines if line.strip()), None)
    if first is None:
        return []
    if holds_places(first):
        return [Listing(*record) for record in parse_records(path, text)]
    csv.field_size_limit(max(len(text), csv.field_size_limit()))
    if found := find_header(lines):
        header, *rows = read_rows(lines, *found)
        return parse_table(path, header, rows)
    if starts_with_number(first) and first.count("\t") == len(NAMES) - 1:
        return parse_table(path, Row(0, list(NAMES)), read_rows(lines, 0, "\t"))
    raise ValueError(f"which starts with {first.strip()[:80]!r}, has no header that names a "
                     "longitude and a latitude; add one, or rename those columns")


def read_listings(path: Path, encoding: str | None = None) -> list[Listing]:
    try:
        listings = parse_listings(path, read_text(path, encoding))
    except (BadCell, ValueError) as error:
        raise Failure(f"{path}, {error}") from error
    if not listings:
        raise Failure(f"{path} has no listings with a longitude and a latitude")
    return listings


def load_listings(path: Path | None, seed: int, encoding: str | None = None) -> list[Listing]:
    """The listings of a file, or synthetic ones if there is none."""
    if path:
        return read_listings(path, encoding)
    return synthetic_listings(10_000, random.Random(f"listings {seed}"))

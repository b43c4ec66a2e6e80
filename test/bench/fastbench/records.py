"""Place records, from which workloads are drawn: read from a file, or made up."""

import codecs
import contextlib
import csv
import gzip
import itertools
import random
import re
import zlib
from pathlib import Path
from typing import NamedTuple

from .report import Failure, note

FORMAT = "longitude, latitude and space-separated keywords, with tabs between the three"
ENCODING_HINT = "save it as UTF-8, or tell the demo its encoding, as in ENCODING=cp1251"
HEADER = re.compile(r'[ "]*(lon\w*|lng|x)[ "]*\t[ "]*(lat\w*|y)[ "]*(\t|$)', re.IGNORECASE)
COMMON_WORDS = """food coffee free music sale pizza market today bike flat job vegan garden books
    concert repair kids yoga cheap jazz bakery football art vintage sushi cinema dog camping
    piano beach""".split()
SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]


class Record(NamedTuple):
    x: float
    y: float
    words: list[str]


class Zipf:
    """Draws ranks below `size`, rank r in proportion to 1 / (r + 1)."""

    def __init__(self, size: int, rng: random.Random) -> None:
        self._ranks = range(size)
        self._weights = list(itertools.accumulate(1 / (rank + 1) for rank in self._ranks))
        self._rng = rng

    def draw(self, count: int) -> list[int]:
        """Returns `count` different ranks."""
        ranks: dict[int, None] = {}
        while missing := count - len(ranks):
            drawn = self._rng.choices(self._ranks, cum_weights=self._weights, k=missing)
            ranks.update(dict.fromkeys(drawn))
        return list(ranks)


def word(rank: int) -> str:
    """Names a rank: an English word for the commonest, and a pronounceable one for the rest."""
    if rank < len(COMMON_WORDS):
        return COMMON_WORDS[rank]
    letters = ""
    while rank:
        rank, digit = divmod(rank, len(SYLLABLES))
        letters += SYLLABLES[digit]
    return letters


def synthetic_records(count: int, rng: random.Random) -> list[Record]:
    """Makes places in towns of Zipf sizes across the United States, with 4 to 12 Zipf words."""
    towns = [(rng.uniform(-124, -67), rng.uniform(25, 49)) for _ in range(2_000)]
    town_sizes = Zipf(len(towns), rng)
    vocabulary = [word(rank) for rank in range(50_000)]
    word_ranks = Zipf(len(vocabulary), rng)
    records = []
    for _ in range(count):
        [town] = town_sizes.draw(1)
        x, y = (rng.gauss(centre, 0.02 + 0.2 / (town + 1) ** 0.5) for centre in towns[town])
        records.append(Record(x, y, [vocabulary[r] for r in word_ranks.draw(rng.randint(4, 12))]))
    return records


def decode_legacy(data: bytes) -> str | None:
    """The text, if it looks like Windows-1252: no UTF-8 in it, and no word of accents alone."""
    if data.decode("utf-8", "ignore").isascii() and not re.search(rb"[\x80-\xff]{4}", data):
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode("cp1252")
    return None


def read_text(path: Path, encoding: str | None = None) -> str:
    """Reads a plain or gzipped file: UTF-8, UTF-16 with a byte-order mark, or Windows-1252."""
    try:
        data = path.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            data = gzip.decompress(data)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise Failure(f"{path}: damaged gzip file: {error}") from error
    except OSError as error:
        raise Failure(f"{path}: {error.strerror}") from error
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise Failure(f"{path} is a spreadsheet or a zip archive; save the table as CSV")
    marked = "utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else None
    codec = encoding or marked or "utf-8"
    try:
        return data.decode(codec).removeprefix("\ufeff")
    except LookupError as error:
        raise Failure(f"{codec} is not the name of an encoding, as cp1251 is") from error
    except UnicodeDecodeError as error:
        line = data[:error.start].count(b"\n") + 1
        if not (encoding or marked) and (text := decode_legacy(data)):
            note(f"{path}, line {line}: not UTF-8, so it is read as Windows-1252; "
                 f"if that is wrong, {ENCODING_HINT}")
            return text
        raise Failure(f"{path}, line {line}: not {codec.upper()}; {ENCODING_HINT}") from error


def parse_degrees(name: str, text: str, limit: int) -> float:
    try:
        value = float(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise ValueError(f"{name} {text[:40]!r} is not a number such as -73.98") from None
    if not -limit <= value <= limit:
        raise ValueError(f"{name} {text.strip()} is not between -{limit} and {limit}")
    return value


def parse_record(line: str) -> Record:
    """Parses one line. Keywords are literal, unless even the longitude is in CSV quotes."""
    if "\0" in line:
        raise ValueError("found a NUL character, so this is not UTF-8 text")
    line = line.rstrip()
    fields = next(csv.reader([line], delimiter="\t")) if line[0] == '"' else line.split("\t")
    if len(fields) not in (2, 3):
        raise ValueError(f"found {len(fields)} field(s) in {line[:60]!r}")
    x, y = parse_degrees("longitude", fields[0], 180), parse_degrees("latitude", fields[1], 90)
    return Record(x, y, list(dict.fromkeys("".join(fields[2:]).split())))


def parse_records(path: Path, text: str) -> list[Record]:
    """Parses the text of a file of records, skipping blank lines and a header."""
    records: list[Record] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
        if not line.strip() or (not records and HEADER.match(line)):
            continue
        try:
            records.append(parse_record(line))
        except (ValueError, csv.Error) as error:
            raise Failure(f"{path}, line {number}: {error}; expected {FORMAT}") from error
    if not records:
        raise Failure(f"{path} has no records; expected lines of {FORMAT}")
    return records

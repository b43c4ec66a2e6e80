"""Boxes with tsqueries of 2 to 6 terms: AND, OR, NOT, prefixes and phrases."""

import random
import re
import sys
from collections import Counter
from collections.abc import Iterator

from ..cluster import Connection
from ..database import copy_lines, scalar
from ..measure import Method, plain_sql
from ..options import Options
from ..variants import PLACES, Variant, anchored_method, draw_places, run_variant
from ..workloads import copy_array, load_records

# A form is an AND of clauses. a, b and c are words of the subscription's own record, p is the start
# of another, and x, y and z are words from anywhere.
FORMS = [form.split(" & ") for form in (
    "a & b",
    "a & b & c",
    "a & b & !x",
    "a & b & p:*",
    "a<->b & c",
    "a|x & b & c",
    "a|x & b & c & !y",
    "a|x & b|y & c",
    "a|x|y & b & c & !z",
    "a|x & b|y & c|z",
)]
CONDITIONS = "p.document @@ s.keywords AND ST_Intersects(s.region, p.geom)"
LETTER = re.compile("[a-z]")


def to_query(clauses: list[str], words: dict[str, str]) -> str:
    """Writes clauses as a tsquery in a field of COPY."""
    def lexeme(letter: re.Match[str]) -> str:
        return "'" + words[letter[0]].replace("\\", "\\" * 4).replace("'", "''") + "'"
    return LETTER.sub(lexeme, "&".join(f"({clause})" for clause in clauses))


def weakened(clauses: list[str]) -> list[str]:
    """Clauses of whole words that the form implies, which is all that SQL can index."""
    return [part for clause in clauses for part in clause.split("<->")
            if "!" not in part and "*" not in part]


def lines(options: Options) -> Iterator[str]:
    rng = random.Random(f"tsqueries {options.seed}")
    anywhere = [word for record in load_records(options.records, options.seed)
                for word in record.words] or ["nothing"]
    frequency = Counter(anywhere)
    for number, (x, y, own) in draw_places(options, rng):
        clauses = rng.choice(FORMS)
        chosen = rng.sample(own, min(len(own), 4))
        if "a<->b" in clauses and len(own) > 1:
            start = rng.randrange(len(own) - 1)
            chosen = own[start:start + 2] + [w for w in chosen if w not in own[start:start + 2]]
        words = dict(zip("abcpxyz", chosen[:4] + rng.choices(anywhere, k=7)))
        words["p"] = words["p"][:4]
        rarest = min(([words[letter] for letter in part.split("|")] for part in weakened(clauses)),
                     key=lambda choices: sum(frequency[word] for word in choices))
        reach = rng.uniform(*PLACES.sides) / 2
        yield (f"{number}\t{x:.7f}\t{y:.7f}\t{reach:.7f}\t{to_query(clauses, words)}"
               f"\t{to_query(weakened(clauses), words)}\t{copy_array(rarest)}\n")


def load(connection: Connection, options: Options) -> None:
    connection.execute("""CREATE TEMP TABLE staged (
        id bigint, x float8, y float8, reach float8,
        keywords tsquery, weak tsquery, rarest text[])""")
    copy_lines(connection, "staged", lines(options))
    connection.execute("""
        CREATE TABLE subscriptions AS
            SELECT id, ST_Expand(ST_Point(x, y, 4326), reach) AS region, keywords, weak FROM staged;
        CREATE INDEX ON subscriptions USING gist (region);
        ALTER TABLE posts ADD document tsvector;
        UPDATE posts SET document = (
            SELECT string_agg(format('%s:%s', array_to_tsvector(ARRAY[word]), at), ' ')
            FROM unnest(keywords) WITH ORDINALITY AS words (word, at))::tsvector;
        UPDATE posts SET document = '' WHERE document IS NULL""")


def tune(connection: Connection) -> None:
    """Anchors each query to every word of its rarest clause, and gives it to RUM."""
    connection.execute("""
        CREATE TABLE anchored AS
            SELECT id, hashtext(word) | 1 AS anchor, region, s.keywords
            FROM subscriptions s JOIN staged USING (id), unnest(rarest) word;
        CREATE INDEX ON anchored USING gist (anchor, region)""")
    if scalar(connection, "SELECT true FROM pg_available_extensions WHERE name = 'rum'"):
        connection.execute("""CREATE EXTENSION rum;
                              CREATE INDEX ON subscriptions USING rum (weak rum_tsquery_ops)""")
    else:
        print(" (RUM is not installed, and is left out)", end="", file=sys.stderr)


def rivals(connection: Connection) -> list[Method]:
    """RUM indexes neither prefixes nor phrases, so it gets the weakened query."""
    tuned = anchored_method(CONDITIONS, table="anchored", distinct="DISTINCT")
    rum = Method("RUM and GiST", "SELECT s.id FROM subscriptions s "
                 f"WHERE s.weak @@ p.document AND {CONDITIONS}", posts=50)
    has_rum = scalar(connection, "SELECT true FROM pg_extension WHERE extname = 'rum'")
    return [tuned, rum] if has_rum else [tuned]


def run(options: Options) -> None:
    run_variant(Variant(
        "tsqueries", 1, load, tune,
        fast=Method("fast_match_text", "SELECT id FROM fast_match_text(p.geom, p.document)"),
        oracle=plain_sql(CONDITIONS),
        rivals=rivals,
        bulk=2,
    ), options)

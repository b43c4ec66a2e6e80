"""Regions of 40 to 200 scattered parts, beside GiST on a table of the parts.

There are SUBSCRIPTIONS / 50 regions, with no keywords. A part is a diamond 0.02 degrees across,
near one of the places.
"""

import random
from collections.abc import Iterator
from dataclasses import replace

from ..boxes import FAST_MATCH
from ..cluster import Connection
from ..database import copy_lines
from ..measure import Method, plain_sql
from ..options import Options
from ..variants import Variant, run_variant
from ..workloads import load_records

MOST_POSTS = 2_000
# Each part of a region has a cell of this grid to itself, so that the region is valid.
CELL = 0.025
REACH = 0.01

GIST_ON_PARTS = Method("GiST on the parts",
                       "SELECT s.id FROM parts s WHERE ST_Intersects(s.part, p.geom)")


def diamond(x: float, y: float) -> str:
    corners = ((-1, 0), (0, -1), (1, 0), (0, 1), (-1, 0))
    return f"(({','.join([f'{x + REACH * dx:.5f} {y + REACH * dy:.5f}' for dx, dy in corners])}))"


def lines(options: Options) -> Iterator[str]:
    rng = random.Random(f"parts {options.seed}")
    records = load_records(options.records, options.seed)
    slack = CELL / 2 - REACH - 0.0001
    for number in range(1, options.subscriptions + 1):
        cells = dict.fromkeys((round(x / CELL) + rng.randint(-4, 4), round(y / CELL))
                              for x, y, _ in rng.choices(records, k=rng.randint(40, 200)))
        parts = [diamond(column * CELL + rng.uniform(-slack, slack),
                         row * CELL + rng.uniform(-slack, slack)) for column, row in cells]
        yield f"{number}\tSRID=4326;MULTIPOLYGON({','.join(parts)})\t{{}}\n"


def load(connection: Connection, options: Options) -> None:
    connection.execute("""
        CREATE TABLE subscriptions
            (id bigint, region geometry(MultiPolygon, 4326), keywords text[]);
        ALTER TABLE subscriptions ALTER region SET STORAGE EXTERNAL""")
    copy_lines(connection, "subscriptions", lines(options))


def tune(connection: Connection) -> None:
    """A region's parts do not touch, so no id comes twice."""
    connection.execute("""
        CREATE TABLE parts AS
            SELECT id, geom AS part FROM subscriptions, ST_Dump(region) ORDER BY geom;
        CREATE INDEX ON parts USING gist (part)""")


def run(options: Options) -> None:
    run_variant(Variant(
        "parts", 1, load, tune,
        fast=FAST_MATCH,
        oracle=plain_sql("ST_Intersects(s.region, p.geom)").on(20),
        rivals=lambda _: [GIST_ON_PARTS],
        bulk=75,
    ), replace(options, subscriptions=max(1, options.subscriptions // 50),
               posts=min(options.posts, MOST_POSTS)))

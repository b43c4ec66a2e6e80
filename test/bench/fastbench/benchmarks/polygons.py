"""Polygons of 10 to 200 vertices, up to 0.58 degrees across, with 3 keywords."""

import math
import random
from collections.abc import Iterator

from ..boxes import FAST_MATCH
from ..cluster import Connection
from ..database import copy_lines
from ..measure import plain_sql
from ..options import Options
from ..variants import (PLACES, Variant, add_anchors, anchored_method, draw_places, run_variant,
                        three_words)
from ..workloads import copy_array

CONDITIONS = "s.keywords <@ p.keywords AND ST_Intersects(s.region, p.geom)"
# Each subscription is one of this many outlines, turned, scaled and moved.
OUTLINES = 2_000


def outline(count: int, rng: random.Random) -> str:
    """A ring of that many vertices within the unit circle, with bays and a ragged edge, as WKT."""
    waves = [(k, rng.uniform(0, 0.3 / k), rng.uniform(0, math.tau)) for k in range(2, 8)]
    ring = []
    for i in range(count):
        angle = math.tau * (i + rng.random()) / count
        swell = sum(height * math.sin(k * angle + phase) for k, height, phase in waves)
        reach = min(0.75 + swell + rng.uniform(-0.04, 0.04), 1)
        ring.append(f"{reach * math.cos(angle)} {reach * math.sin(angle)}")
    return f"POLYGON(({','.join(ring)},{ring[0]}))"


def lines(options: Options, rng: random.Random) -> Iterator[str]:
    for number, record in draw_places(options, rng):
        reach, turn = rng.uniform(*PLACES.sides) / 2, rng.uniform(0, math.tau)
        yield (f"{number}\t{record.x:.7f}\t{record.y:.7f}\t{rng.randrange(OUTLINES)}"
               f"\t{reach * math.cos(turn)}\t{reach * math.sin(turn)}"
               f"\t{copy_array(three_words(record, rng))}\n")


def load(connection: Connection, options: Options) -> None:
    """Regions are stored uncompressed and in line, which is the fastest for SQL."""
    rng = random.Random(f"polygons {options.seed}")
    connection.execute("""
        CREATE TEMP TABLE outlines (outline int PRIMARY KEY, shape geometry);
        CREATE TEMP TABLE staged
            (id bigint, x float8, y float8, outline int, c float8, s float8, keywords text[])""")
    shapes = (f"{number}\tSRID=4326;{outline(rng.randint(10, 200), rng)}\n"
              for number in range(OUTLINES))
    copy_lines(connection, "outlines", shapes)
    copy_lines(connection, "staged", lines(options, rng))
    add_anchors(connection, "staged")
    connection.execute("""
        CREATE TABLE subscriptions
            (id bigint, anchor int, keywords text[], region geometry(Polygon, 4326))
            WITH (toast_tuple_target = 8160);
        ALTER TABLE subscriptions ALTER region SET STORAGE PLAIN;
        ANALYZE outlines, staged, anchors;
        INSERT INTO subscriptions
            SELECT id, anchor, keywords, ST_Affine(shape, c, -s, s, c, x, y)
            FROM staged JOIN anchors USING (id) JOIN outlines USING (outline);
        CREATE INDEX plain ON subscriptions USING gist (region)""")


def tune(connection: Connection) -> None:
    connection.execute(
        "DROP INDEX plain; CREATE INDEX ON subscriptions USING gist (anchor, region)")


def run(options: Options) -> None:
    run_variant(Variant(
        "polygons", 1, load, tune,
        fast=FAST_MATCH,
        oracle=plain_sql(CONDITIONS),
        rivals=lambda _: [anchored_method(CONDITIONS)],
        bulk=3,
    ), options)

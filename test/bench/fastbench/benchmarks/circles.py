"""Geography circles of 1 to 25 km, with 3 keywords."""

import random
from collections.abc import Iterator

from ..boxes import box_around
from ..cluster import Connection
from ..database import copy_lines
from ..measure import Method, plain_sql
from ..options import Options
from ..variants import Variant, add_anchors, anchored_method, draw_places, run_variant, three_words
from ..workloads import copy_array

CONDITIONS = "s.keywords <@ p.keywords AND ST_DWithin(s.region, p.geog, s.radius)"


def lines(options: Options) -> Iterator[str]:
    rng = random.Random(f"circles {options.seed}")
    for number, record in draw_places(options, rng):
        yield (f"{number}\t{record.x:.7f}\t{record.y:.7f}\t{rng.randint(1_000, 25_000)}"
               f"\t{copy_array(three_words(record, rng))}\n")


def load(connection: Connection, options: Options) -> None:
    """PostGIS cannot index a radius for each row, so tuned SQL stores a box around each circle."""
    connection.execute(
        "CREATE TEMP TABLE staged (id bigint, x float8, y float8, radius int, keywords text[])")
    copy_lines(connection, "staged", lines(options))
    add_anchors(connection, "staged")
    connection.execute(f"""
        CREATE TABLE subscriptions AS
            SELECT id, anchor, radius, keywords, ST_Point(x, y, 4326)::geography AS region,
                   box
            FROM staged JOIN anchors USING (id), {box_around("x", "y", "radius")};
        CREATE INDEX plain ON subscriptions USING gin (keywords);
        ALTER TABLE posts ADD geog geography GENERATED ALWAYS AS (geom::geography) STORED""")


def tune(connection: Connection) -> None:
    connection.execute("DROP INDEX plain; CREATE INDEX ON subscriptions USING gist (anchor, box)")


def run(options: Options) -> None:
    run_variant(Variant(
        "circles", 1, load, tune,
        fast=Method("fast_match", "SELECT id FROM fast_match(p.geog, p.keywords)"),
        oracle=plain_sql(CONDITIONS),
        rivals=lambda _: [anchored_method(f"s.box && p.geom AND {CONDITIONS}")],
        index_arguments=", radius => 'radius'",
    ), options)

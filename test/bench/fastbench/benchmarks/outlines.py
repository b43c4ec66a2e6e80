"""Rows that each copy one of a few outlines, as when people choose a county by its name.

The outlines tile the posts' area. As with real borders, most are simple: the largest has
--vertices, and that of rank r has 1 / r ** 0.75 as many. By default a row is about 800 bytes.
The best SQL does not copy: it finds the outline with GiST, and then the rows that name it.
"""

import math
import random
from dataclasses import replace

from ..boxes import FAST_MATCH
from ..cluster import Connection
from ..database import copy_lines
from ..measure import Method, plain_sql
from ..options import Options
from ..variants import Variant, run_variant
from .polygons import outline

MOST_POSTS = 10_000
FEWEST_VERTICES = 12

BY_REFERENCE = Method("SQL with a table of outlines", """
    SELECT s.id
    FROM outlines o, LATERAL (SELECT id FROM choices WHERE outline = o.outline OFFSET 0) s
    WHERE ST_Intersects(o.shape, p.geom)""", posts=2_000)


def vertex_counts(options: Options) -> list[int]:
    return [max(FEWEST_VERTICES, round(options.vertices / rank**0.75))
            for rank in range(1, options.outlines + 1)]


def load(connection: Connection, options: Options) -> None:
    rng = random.Random(f"outlines {options.seed}")
    side = math.ceil(math.sqrt(options.outlines))
    cells = rng.sample(range(side * side), options.outlines)
    connection.execute("CREATE TEMP TABLE staged (outline int, cell int, shape geometry)")
    copy_lines(connection, "staged", (
        f"{number}\t{cell}\tSRID=4326;{outline(count, rng)}\n"
        for number, (cell, count) in enumerate(zip(cells, vertex_counts(options)))))
    connection.execute("SELECT setseed(%s)", [rng.random()])
    connection.execute(f"""
        CREATE TABLE outlines AS
            SELECT outline, ST_Affine(shape, 0.7 * width, 0, 0, 0.7 * height,
                                      ST_XMin(area) + (cell % {side} + 0.5) * width,
                                      ST_YMin(area) + (cell / {side} + 0.5) * height) AS shape
            FROM staged, (SELECT ST_Expand(ST_Extent(geom), 0.1) AS area FROM posts) extent,
                 LATERAL (SELECT (ST_XMax(area) - ST_XMin(area)) / {side} AS width,
                                 (ST_YMax(area) - ST_YMin(area)) / {side} AS height) cell;
        CREATE TABLE choices AS
            SELECT id::bigint, floor(random() * {options.outlines})::int AS outline
            FROM generate_series(1, {options.subscriptions}) id;
        ANALYZE outlines, choices;
        CREATE TABLE subscriptions AS
            SELECT id, shape AS region, '{{}}'::text[] AS keywords
            FROM choices JOIN outlines USING (outline);
        CREATE INDEX plain ON subscriptions USING gist (region)""")


def tune(connection: Connection) -> None:
    connection.execute("""
        DROP INDEX plain;
        CREATE INDEX ON outlines USING gist (shape);
        CREATE INDEX ON choices (outline) INCLUDE (id)""")


def run(options: Options) -> None:
    mean_vertices = sum(vertex_counts(options)) // options.outlines
    run_variant(Variant(
        f"outlines_{options.outlines}_{options.vertices}", 1, load, tune,
        fast=FAST_MATCH,
        oracle=plain_sql("ST_Intersects(s.region, p.geom)"),
        rivals=lambda _: [BY_REFERENCE],
        bulk=1 + mean_vertices // 30,
    ), replace(options, posts=min(options.posts, MOST_POSTS)))

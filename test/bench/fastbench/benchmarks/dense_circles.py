"""Geography circles with no words and thousands of matches a post, beside boxes of the same area.

There are SUBSCRIPTIONS / 5 of each, 1 to 25 km in radius, in a square of two degrees.
"""

import sys

from ..cluster import Connection, start_cluster
from ..database import prepared_database, prewarm
from ..measure import Method, affordable, check_answers, save_answers, time_index
from ..options import Options
from ..report import Cells, figure, print_table, step

LAYOUT = 1
MOST_POSTS = 1_000
ORACLE_POSTS = 20

POINT = "ST_Point(2 * random(), 45 + 2 * random(), 4326)"
# For each table: the post's column, the plain query's condition, and fast_create_index's arguments.
TABLES = {
    "circles": ("geog", "ST_DWithin(s.region, p.geog, s.radius)", ", radius => 'radius'"),
    "boxes": ("geom", "ST_Intersects(s.region, p.geom)", ""),
}


def oracle(table: str) -> Method:
    return Method("plain SQL", f"SELECT id FROM {table} s WHERE {TABLES[table][1]}", ORACLE_POSTS)


def prepare(connection: Connection, rows: int, options: Options) -> None:
    with step(f"loading {rows:,} circles and boxes"):
        connection.execute("SELECT setseed(sin(%s))", [options.seed])
        connection.execute(f"""
            CREATE TABLE posts AS
                SELECT id, geom, geom::geography AS geog
                FROM (SELECT id, {POINT} AS geom
                      FROM generate_series(1, {min(options.posts, MOST_POSTS)}) id) drawn;
            CREATE TABLE circles AS
                SELECT id::bigint, {POINT}::geography AS region, '{{}}'::text[] AS keywords,
                       (1000 + 24000 * random())::int AS radius
                FROM generate_series(1, {rows}) id;
            CREATE TABLE boxes AS
                SELECT id, ST_Expand(centre, dy / cosd(ST_Y(centre)), dy) AS region, keywords
                FROM circles, LATERAL (SELECT region::geometry AS centre,
                                              radius * sqrt(pi()) / 2 / 111200 AS dy) square;
            ALTER TABLE posts ADD PRIMARY KEY (id)""")
        connection.execute("VACUUM (FREEZE, ANALYZE) posts, circles, boxes")
    for table in TABLES:
        save_answers(connection, oracle(table), f"{table}_answers")


def measure(connection: Connection, options: Options) -> dict[str, Cells]:
    prewarm(connection)
    timings = {}
    for table, (place, _, arguments) in TABLES.items():
        with step(f"fast_create_index on {table}"):
            connection.execute(f"SELECT fast_create_index('{table}', id => 'id'{arguments})")
            connection.execute(f"SELECT fast_clean('{table}')")
        fast = Method("fast_match", f"SELECT id FROM fast_match('{table}', p.{place}, '{{}}')")
        check_answers(connection, fast, oracle(table), f"{table}_answers")
        fast = affordable(connection, fast)
        timings[table] = time_index(connection, fast, options.repeats, table)
        connection.execute(f"SELECT fast_drop_index('{table}')")
    cost = {table: 1e3 * timing.microseconds * timing.posts / max(timing.matches, 1)
            for table, timing in timings.items()}
    return {table: {"matches a post": figure(timing.matches / timing.posts),
                    "fast_match, µs a post": figure(timing.microseconds),
                    "ns a match": figure(cost[table]),
                    "times as long a match as boxes": figure(cost[table] / cost["boxes"])}
            for table, timing in timings.items()}


def run(options: Options) -> None:
    print("dense circles", file=sys.stderr)
    rows = max(1, options.subscriptions // 5)
    with (start_cluster(options.subscriptions, options.settings, options.keep) as cluster,
          prepared_database(cluster, "dense_circles",
                            f"{LAYOUT} {rows} {options.posts} {options.seed}",
                            lambda new: prepare(new, rows, options)) as connection):
        if options.prepare_only:
            return
        print_table(f"{rows:,} regions", measure(connection, options))
    print(f"fast_match agreed with plain SQL on the first {ORACLE_POSTS} posts; table_scans was 0.")

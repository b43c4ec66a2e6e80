"""Posts with an extent, or a distance around them, against homes and circles, beside GiST.

There are SUBSCRIPTIONS / 10 homes with no words, in 6 by 4 degrees. A circle is a home with a
radius of 0.5 to 5 km. A track is a line of 25 vertices and about 250 km, and a swath is the polygon
within 17 km of it. The tables are stored in spatial order, which is the fastest for GiST.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ..cluster import Connection, start_cluster
from ..database import prepared_database, prewarm
from ..measure import Method, affordable, check_answers, save_answers, time_index, time_method
from ..options import Options
from ..report import Cells, Failure, figure, print_table, step

LAYOUT = 1
MOST_POSTS = 200
ORACLE_POSTS = 3
DEGREES_A_METRE = 1 / 111_000


@dataclass(frozen=True)
class Work:
    table: str  # without its type
    post: str  # likewise, a column of `posts`
    metres: int | None = None  # a constant distance, which only the planner's scan takes

    @property
    def name(self) -> str:
        within = f"within {self.metres // 1000} km of" if self.metres else "and"
        return f"{self.table} {within} a {self.post}"

    def methods(self, kind: str) -> tuple[Method, Method]:
        """The index's, and GiST's."""
        table, post = f"{self.table}_{kind}", f"p.{self.post}_{kind}"
        select = f"SELECT s.id FROM {table} s WHERE"
        if self.metres:
            distance = self.metres * (DEGREES_A_METRE if kind == "geometry" else 1)
            query = f"{select} ST_DWithin(s.region, {post}, {distance}) OFFSET 0"
            return Method("the index", query, enable_scan=True), Method("GiST", query)
        fast = Method("fast_match", f"SELECT id FROM fast_match('{table}', {post}, '{{}}')")
        conditions = (f"ST_Intersects(s.region, {post})" if self.table == "homes" else
                      f"{box_around(kind)} && {post} AND ST_DWithin(s.region, {post}, s.radius)")
        return fast, Method("GiST", f"{select} {conditions} OFFSET 0")


WORKS = [Work("homes", "swath"), Work("circles", "swath"), Work("circles", "track"),
         Work("homes", "track", 17_000), Work("homes", "point", 10_000)]
KINDS = ["geometry", "geography"]


def box_around(kind: str) -> str:
    return f"{'ST_Expand' if kind == 'geometry' else '_ST_Expand'}(region, radius)"


def load_posts(connection: Connection, count: int) -> None:
    connection.execute(f"""
        CREATE TABLE posts AS
            WITH storms AS (
                SELECT id, -99 + 4 * random() AS x, 35 + 2 * random() AS y,
                       2 * pi() * random() AS heading, 2 * random() - 1 AS bend
                FROM generate_series(1, {count}) id),
            tracks AS (
                SELECT id, ST_Point(x, y, 4326) AS point, ST_MakeLine(ST_Point(
                           x + along * cos(heading) - aside * sin(heading),
                           y + along * sin(heading) + aside * cos(heading), 4326) ORDER BY i) track
                FROM storms, generate_series(-12, 12) i,
                     LATERAL (SELECT i / 10.0::float8 AS along,
                                     bend * i * i / 400 + 0.03 * sin(i + id) AS aside) course
                GROUP BY id, x, y)
            SELECT id, point AS point_geometry, point::geography AS point_geography,
                   track AS track_geometry, track::geography AS track_geography,
                   swath AS swath_geometry, swath::geography AS swath_geography
            FROM tracks, ST_Buffer(track, 0.15) swath;
        ALTER TABLE posts ADD PRIMARY KEY (id)""")


def prepare(connection: Connection, rows: int, options: Options) -> None:
    with step(f"loading {rows:,} homes and circles"):
        connection.execute("SELECT setseed(sin(%s))", [options.seed])
        load_posts(connection, min(options.posts, MOST_POSTS))
        connection.execute(f"""
            CREATE TEMP TABLE drawn AS
                SELECT id::bigint, ST_Point(-100 + 6 * random(), 34 + 4 * random(), 4326) AS point,
                       '{{}}'::text[] AS keywords, 500 + 4500 * random() AS metres
                FROM generate_series(1, {rows}) id ORDER BY point""")
        for kind in KINDS:
            unit = DEGREES_A_METRE if kind == "geometry" else 1
            connection.execute(f"""
                CREATE TABLE homes_{kind} AS
                    SELECT id, point::{kind} AS region, keywords FROM drawn;
                CREATE TABLE circles_{kind} AS
                    SELECT id, point::{kind} AS region, keywords, metres * {unit} AS radius
                    FROM drawn;
                CREATE INDEX ON homes_{kind} USING gist (region);
                CREATE INDEX ON circles_{kind} USING gist ({box_around(kind)})""")
        connection.execute("VACUUM (FREEZE, ANALYZE)")
    for kind in KINDS:
        for number, work in enumerate(WORKS):
            gist = work.methods(kind)[1].on(ORACLE_POSTS)
            save_answers(connection, gist, f"answers_{kind}_{number}")


@contextmanager
def without_other_scans(connection: Connection) -> Iterator[None]:
    """On a small table the planner may rightly prefer GiST, or no index."""
    settings = ["enable_seqscan", "enable_indexscan", "enable_bitmapscan"]
    connection.execute(";".join(f"SET {setting} = off" for setting in settings))
    yield
    connection.execute(";".join(f"RESET {setting}" for setting in settings))


def measure_work(connection: Connection, kind: str, number: int, options: Options) -> Cells:
    work = WORKS[number]
    fast, gist = work.methods(kind)
    gist = affordable(connection, gist)
    theirs = time_method(connection, gist, options.repeats)
    with without_other_scans(connection):
        check_answers(connection, fast, gist.on(ORACLE_POSTS), f"answers_{kind}_{number}")
        ours = time_index(connection, fast.on(gist.posts), options.repeats, f"{work.table}_{kind}")
    if ours.matches != theirs.matches:
        raise Failure(f"{work.name}: the index has {ours.matches} matches, GiST {theirs.matches}")
    return {"posts": f"{ours.posts:,}",
            "matches a post": figure(ours.matches / ours.posts),
            "the index, µs a post": figure(ours.microseconds),
            "GiST, µs a post": figure(theirs.microseconds),
            "times faster": figure(theirs.microseconds / ours.microseconds)}


def measure(connection: Connection, kind: str, options: Options) -> dict[str, Cells]:
    tables = {f"homes_{kind}": "", f"circles_{kind}": ", radius => 'radius'"}
    for table, arguments in tables.items():
        with step(f"fast_create_index on {table}"):
            connection.execute(f"SELECT fast_create_index('{table}', id => 'id'{arguments})")
            connection.execute(f"SELECT fast_clean('{table}')")
    cells = {work.name: measure_work(connection, kind, number, options)
             for number, work in enumerate(WORKS)}
    for table in tables:
        connection.execute(f"SELECT fast_drop_index('{table}')")
    return cells


def run(options: Options) -> None:
    print("swaths", file=sys.stderr)
    rows = max(1, options.subscriptions // 10)
    with (start_cluster(options.subscriptions, options.settings, options.keep) as cluster,
          prepared_database(cluster, "swaths", f"{LAYOUT} {rows} {options.posts} {options.seed}",
                            lambda new: prepare(new, rows, options)) as connection):
        if options.prepare_only:
            return
        prewarm(connection)
        for kind in KINDS:
            print_table(f"{rows:,} rows of {kind}", measure(connection, kind, options))
    print(f"The index agreed with GiST on the first {ORACLE_POSTS} posts, and on the number of "
          "matches in those that were timed; table_scans was 0.")

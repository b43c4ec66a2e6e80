"""What ten times as many rows cost, if they fail on one attribute alone.

For each kind of attribute, a few rows match posts. The tables `few` and `many` have those, and
SUBSCRIPTIONS / 50 or SUBSCRIPTIONS / 5 more that match none, with values as close to the posts' as
can be. All rows are squares in one town, of which about half hold a post.
"""

import sys
from dataclasses import dataclass

from ..cluster import Connection, start_cluster
from ..database import create_fast_index, prepared_database, prewarm
from ..measure import Method, Timing, affordable, check_answers, save_answers, time_index
from ..options import Options
from ..report import Cells, figure, print_table, step

LAYOUT = 1
MOST_POSTS = 20_000
ORACLE_POSTS = 100


def below(limit: object) -> str:
    return f"floor(random() * {limit})::int"


@dataclass(frozen=True)
class Attribute:
    name: str  # also that of its column, in the rows and in the posts
    operator_class: str
    condition: str
    post: str  # SQL for a post's value,
    matching: str  # for that of a row which some posts match,
    failing: str  # and for that of a row which none does
    matching_rows: int = 2_000  # for about 20 matches a post


ATTRIBUTES = (
    # Teams of 20 rows. Only the first 100 even ones post.
    Attribute("tenant", "equal_ops", "s.tenant = p.tenant",
              f"2 * {below(100)}", "2 * (n % 100)", "2 * (n / 20) + 1"),
    Attribute("numeric_limit", "", "s.numeric_limit >= p.numeric_limit",
              f"2000 + {below(1_000)}", f"2000 + {below(1_000)}", below(2_000), matching_rows=40),
    # Posts are just above a multiple of 1,000, and the failing ranges lie between those.
    Attribute("range", "", "s.range @> p.range",
              f"1000 * {below(100)} + {below(10)}",
              f"int4range(n % 100 * 1000 - {below(200)}, n % 100 * 1000 + 10 + {below(200)})",
              f"int4range(n % 100 * 1000 + 10 + {below(490)}, "
              f"n % 100 * 1000 + 501 + {below(490)})"),
    Attribute("any_of", "any_ops", "p.any_of = ANY (s.any_of)",
              f"2 * {below(400)}", f"ARRAY[{', '.join([f'2 * {below(400)}'] * 4)}]",
              f"ARRAY[{', '.join([f'2 * {below(400)} + 1'] * 4)}]"),
)
POINT = "ST_Point(random() / 5, 50 + random() / 5, 4326)"
SQUARE = f"ST_Expand({POINT}, 0.05 + random() / 10)"


def failing_rows(options: Options) -> dict[str, int]:
    few = max(1, options.subscriptions // 50)
    return {"few": few, "many": 10 * few}


def query(attribute: Attribute, placed: bool, size: str, indexed: bool) -> Method:
    """OFFSET 0 makes it one post at a time, as posts come, and not a hash join of them all."""
    place = "ST_Intersects(s.region, p.geom) AND " if placed else ""
    return Method(
        "the query with the index" if indexed else "plain SQL",
        f"SELECT s.id FROM {attribute.name}_{size} s WHERE {place}{attribute.condition} OFFSET 0",
        MOST_POSTS if indexed else ORACLE_POSTS, enable_scan=indexed)


def prepare(connection: Connection, options: Options) -> None:
    failing = failing_rows(options)
    connection.execute("SELECT setseed(sin(%s))", [options.seed])
    connection.execute(f"""
        CREATE TABLE posts AS
            SELECT id, {POINT} AS geom, {", ".join(f"{a.post} AS {a.name}" for a in ATTRIBUTES)}
            FROM generate_series(1, {min(options.posts, MOST_POSTS)}) id;
        ALTER TABLE posts ADD PRIMARY KEY (id)""")
    for attribute in ATTRIBUTES:
        name = attribute.name
        with step(f"loading the rows for {name}"):
            connection.execute(f"""
                CREATE TABLE {name}_many AS
                    SELECT * FROM (
                        SELECT -n::bigint AS id, {SQUARE} AS region, {attribute.matching} AS {name}
                        FROM generate_series(1, {attribute.matching_rows}) n
                        UNION ALL
                        SELECT n, {SQUARE}, {attribute.failing}
                        FROM generate_series(1, {failing["many"]}) n) rows
                    ORDER BY random();
                CREATE TABLE {name}_few AS
                    SELECT * FROM {name}_many WHERE id <= {failing["few"]}""")
            connection.execute(f"VACUUM (FREEZE, ANALYZE) posts, {name}_few, {name}_many")
        # The rows that `many` adds match nothing, so these are its answers too.
        for placed in (True, False):
            save_answers(connection, query(attribute, placed, "few", indexed=False),
                         f"{name}_answers_{placed}")


def time_table(
    connection: Connection, attribute: Attribute, placed: bool, size: str, posts: int | None,
    repeats: int,
) -> Timing:
    table, method = f"{attribute.name}_{size}", query(attribute, placed, size, indexed=True)
    keys = f"{'region, ' if placed else ''}{attribute.name} {attribute.operator_class}"
    create_fast_index(connection, table, f"({keys}) INCLUDE (id)")
    check_answers(connection, method, query(attribute, placed, "few", indexed=False),
                  f"{attribute.name}_answers_{placed}")
    method = method.on(posts) if posts else affordable(connection, method, budget=0.2)
    timing = time_index(connection, method, repeats, table)
    connection.execute(f"DROP INDEX {table}_fast")
    return timing


def measure(connection: Connection, options: Options) -> dict[str, Cells]:
    prewarm(connection)
    connection.execute("SET enable_memoize = off")
    columns: dict[str, Cells] = {}
    failing = failing_rows(options)
    for attribute in ATTRIBUTES:
        for placed in (True, False):
            many = time_table(connection, attribute, placed, "many", None, options.repeats)
            few = time_table(connection, attribute, placed, "few", many.posts, options.repeats)
            label = f"{attribute.name.replace('_', ' ')}, {'with a' if placed else 'no'} place"
            for heading, value in {
                "matches a post": few.matches / few.posts,
                f"µs a post, {failing['few']:,} fail": few.microseconds,
                f"µs a post, {failing['many']:,} fail": many.microseconds,
                "times as long": many.microseconds / few.microseconds,
            }.items():
                columns.setdefault(heading, {})[label] = figure(value)
    return columns


def run(options: Options) -> None:
    print("attributes", file=sys.stderr)
    fingerprint = f"{LAYOUT} {options.subscriptions} {options.posts} {options.seed}"
    with (start_cluster(options.subscriptions, options.settings, options.keep) as cluster,
          prepared_database(cluster, "attributes", fingerprint,
                            lambda new: prepare(new, options)) as connection):
        if options.prepare_only:
            return
        print_table("attribute", measure(connection, options))
    print(f"The answers were plain SQL's on the first {ORACLE_POSTS} posts; table_scans was 0.")

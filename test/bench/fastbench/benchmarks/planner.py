"""Generated queries with the scan on, off and forced: is the planner's choice ever a bad one?

Each shape of query runs on sparse and on dense subscriptions, with and without btree and GiST
indexes, with literals, as a generic plan and as a join. Times are the server's, with planning.
"""

import itertools
import math
import re
import statistics
from dataclasses import dataclass

from ..cluster import Connection, start_cluster
from ..database import prepared_database, prewarm, scalar
from ..options import Options
from ..report import Cells, Failure, figure, note, print_table, step

MOST_SUBSCRIPTIONS = 20_000
JOINED_POSTS = 24
SINGLE_POSTS = 6

# The side of the square that subscriptions of side 0.4 lie in.
SIDES = {"sparse": 40, "dense": 1.5}
FORMS = ["literals", "generic plan", "join"]
MODES = {"off": "enable_scan = off", "on": "enable_scan = on", "forced": "force_scan = on"}

FAST_INDEXES = [
    "(region, keywords, expires_at expiry_ops) INCLUDE (id)",
    "(region, site equal_ops, kinds any_ops, min_price, max_price) INCLUDE (id)",
]
OTHER_INDEXES = ["(id)", "(team)", "(site)", "(min_price)", "USING gist (region)"]

# A name in braces is a column of the post.
POST_TYPES = {"geom": "geometry", "area": "geometry", "words": "text[]", "story": "text[]",
              "team": "int", "site": "int", "kind": "int", "price": "int", "wanted": "int",
              "posted_at": "timestamptz"}
PLACE = "ST_Intersects(s.region, {geom})"
WORDS = "s.keywords <@ {words}"
LIVE = "s.expires_at > now()"
MATCH = f"{PLACE} AND {WORDS} AND {LIVE}"
PRICE = "s.min_price <= {price} AND (s.max_price IS NULL OR s.max_price >= {price})"
ATTRIBUTES = f"s.site = {{site}} AND {{kind}} = ANY (s.kinds) AND {PRICE}"


@dataclass(frozen=True)
class Shape:
    conditions: str
    value: str = "s.id + length(s.note)"  # what is read of each match
    limit: int | None = None


SHAPES = {
    "ids": Shape(MATCH, "s.id"),
    "rows": Shape(MATCH),
    "long post": Shape(f"{PLACE} AND s.keywords <@ {{story}} AND {LIVE}"),
    "area": Shape(f"ST_Intersects(s.region, {{area}}) AND {WORDS} AND {LIVE}"),
    "distance": Shape(f"ST_DWithin(s.region, {{geom}}, 0.05) AND {WORDS} AND {LIVE}"),
    "first": Shape(MATCH, "1", limit=1),
    "first ten": Shape(MATCH, "1", limit=10),
    "by key": Shape(f"{MATCH} AND s.id = {{wanted}}"),
    "by team": Shape(f"{MATCH} AND s.team = {{team}}"),
    "one team": Shape(f"{MATCH} AND s.team = 7"),
    "by site": Shape(f"{MATCH} AND s.site = {{site}}"),
    "cheapest": Shape(f"{MATCH} AND s.min_price < 3"),
    "filtered": Shape(f"{MATCH} AND s.note LIKE '%7%'"),
    "earlier time": Shape(f"{PLACE} AND {WORDS} AND s.expires_at > {{posted_at}}"),
    "no place": Shape(f"{WORDS} AND {LIVE}"),
    "no words": Shape(f"{PLACE} AND {LIVE}"),
    "attributes": Shape(f"{PLACE} AND {ATTRIBUTES}"),
    "attributes, no place": Shape(ATTRIBUTES, "s.id"),
    "attributes by team": Shape(f"{PLACE} AND {ATTRIBUTES} AND s.team = {{team}}"),
    "price alone": Shape(PRICE),
}

HELPERS = """
    CREATE FUNCTION words(count int) RETURNS text[] LANGUAGE sql
    RETURN ARRAY(SELECT 'w' || floor(300 ^ random()) FROM generate_series(1, count));
    CREATE FUNCTION run(statements text[], OUT seconds float8, OUT answers text)
    LANGUAGE plpgsql AS $$
    DECLARE
        started timestamptz := clock_timestamp();
        statement text;
        answer record;
    BEGIN
        FOREACH statement IN ARRAY statements LOOP
            EXECUTE statement INTO answer;
            answers := concat(answers, answer);
        END LOOP;
        seconds := extract(epoch FROM clock_timestamp() - started);
    END $$"""


@dataclass(frozen=True)
class Case:
    density: str
    indexed: bool
    form: str
    shape: str

    @property
    def table(self) -> str:
        return self.density + ("_indexed" if self.indexed else "")

    def __str__(self) -> str:
        return f"{self.shape} on {self.table}, {self.form}"


@dataclass(frozen=True)
class Outcome:
    case: Case
    seconds: dict[str, float]  # in each mode
    chosen: bool

    @property
    def slowdown(self) -> float:
        return self.seconds["on"] / self.seconds["off"]

    @property
    def worth_choosing(self) -> bool:
        return self.seconds["off"] > 3 * self.seconds["on" if self.chosen else "forced"]


def fill(connection: Connection, size: int, seed: int) -> None:
    connection.execute(f"{HELPERS}; SELECT setseed(1.0 / {abs(seed) + 1})")
    for density, side in SIDES.items():
        point = f"ST_Point(random() * {side}, random() * {side}, 4326)"
        connection.execute(f"""
            CREATE TABLE {density} AS
            SELECT id, id / 20 AS team, floor(10 ^ random())::int AS site,
                ST_Expand({point}, 0.2) AS region, words(1 + id % 2) AS keywords,
                ARRAY[id % 7, floor(random() * 20)::int] AS kinds, min_price,
                CASE WHEN id % 5 > 0 THEN min_price + 200 END AS max_price,
                'infinity'::timestamptz AS expires_at, md5(id::text) AS note
            FROM (SELECT id, floor(random() * 1000)::int AS min_price
                  FROM generate_series(1, {size}) id) prices;
            UPDATE {density} SET expires_at = now() - interval '1 minute' WHERE id = 1;
            CREATE TABLE {density}_indexed AS TABLE {density};
            CREATE TABLE {density}_posts AS
            SELECT id, geom, ST_Expand(geom, 0.1) AS area, words(8) AS words, words(60) AS story,
                floor(random() * {size} / 20)::int AS team, floor(10 ^ random())::int AS site,
                floor(random() * 20)::int AS kind, floor(random() * 1000)::int AS price,
                ceil(random() * {size})::int AS wanted, now() - interval '1 hour' AS posted_at
            FROM (SELECT id, {point} AS geom FROM generate_series(1, {JOINED_POSTS}) id) places""")
        for keys in OTHER_INDEXES:
            connection.execute(f"CREATE INDEX ON {density}_indexed {keys}")
    connection.execute("VACUUM ANALYZE")


def create_indexes(connection: Connection, table: str) -> None:
    for number, keys in enumerate(FAST_INDEXES):
        connection.execute(f"CREATE INDEX {table}_{number} ON {table} USING fast {keys}")
        connection.execute(f"SELECT fast_clean('{table}_{number}')")


def query_of(case: Case, arguments: dict[str, str]) -> str:
    """A query for the size of the answer and a sum of its hashes. A limited one has no set rows."""
    shape = SHAPES[case.shape]
    matches = (f"SELECT {shape.value} AS value FROM {case.table} s "
               f"WHERE {shape.conditions.format(**arguments)}")
    source = f"({matches} LIMIT {shape.limit or 'ALL'}) m"
    if case.form != "join":
        return f"SELECT count(*), sum(hashint4(value)) FROM {source}"
    posts = f"{case.density}_posts p"
    if shape.limit == 1:
        return f"SELECT count(*), sum(hashint4(p.id)) FROM {posts} WHERE EXISTS ({matches})"
    return f"SELECT count(*), sum(hashint4(value # p.id)) FROM {posts}, LATERAL {source}"


def prepare_statements(connection: Connection, case: Case, mode: str) -> list[str]:
    if case.form == "join":
        return [query_of(case, {name: f"p.{name}" for name in POST_TYPES})]
    names = sorted(set(re.findall(r"\{(\w+)\}", SHAPES[case.shape].conditions)))
    literals = ", ".join(f"quote_literal({name}::text) || '::{POST_TYPES[name]}'" for name in names)
    posts = connection.execute(
        f"SELECT {literals} FROM {case.density}_posts ORDER BY id LIMIT {SINGLE_POSTS}").fetchall()
    if case.form == "literals":
        return [query_of(case, dict(zip(names, post))) for post in posts]
    parameters = {name: f"${n}::{POST_TYPES[name]}" for n, name in enumerate(names, start=1)}
    connection.execute(f'PREPARE "{mode}" AS {query_of(case, parameters)}')
    return [f"""EXECUTE "{mode}"({', '.join(post)})""" for post in posts]


def enter(connection: Connection, mode: str) -> None:
    connection.execute("RESET fast_index.enable_scan; RESET fast_index.force_scan;"
                       f"SET fast_index.{MODES[mode]}")


def uses_scan(connection: Connection, statements: list[str]) -> bool:
    """Whether most of the statements' plans have the scan."""
    plans = [str(scalar(connection, f"EXPLAIN (FORMAT JSON) {text}")) for text in statements]
    return 2 * sum("FastIndexScan" in plan for plan in plans) > len(plans)


def measure(connection: Connection, case: Case, repeats: int) -> Outcome:
    statements = {mode: prepare_statements(connection, case, mode) for mode in MODES}
    chosen = {}
    for mode in MODES:  # this also makes the generic plans
        enter(connection, mode)
        chosen[mode] = uses_scan(connection, statements[mode])
    if chosen["off"] or not chosen["forced"]:
        raise Failure(f"{case}: the settings do not decide whether the scan is used")

    seconds = dict.fromkeys(MODES, math.inf)
    answers = set()
    for round_number, mode in itertools.product(range(3 * repeats), MODES):
        # A slow run needs fewer repeats, and none if the verdict cannot turn on it.
        slow = 0.002 < seconds[mode] < math.inf
        if slow and (round_number >= repeats or seconds[mode] > 10 * min(seconds.values())):
            continue
        enter(connection, mode)
        [(taken, answer)] = connection.execute("SELECT * FROM run(%s)", [statements[mode]])
        seconds[mode] = min(seconds[mode], taken)
        answers.add(answer)
    if len(answers) > 1:
        raise Failure(f"{case}: the answers differ: {' and '.join(sorted(answers))}")
    connection.execute("DEALLOCATE ALL")
    return Outcome(case, seconds, chosen["on"])


def summarize(outcomes: list[Outcome]) -> Cells:
    worth = [outcome for outcome in outcomes if outcome.worth_choosing]
    mean = math.exp(sum(math.log(outcome.slowdown) for outcome in outcomes) / len(outcomes))
    return {
        "queries": str(len(outcomes)),
        "over twice as slow with the scan on": str(sum(each.slowdown > 2 for each in outcomes)),
        "worst: times as long": figure(max(outcome.slowdown for outcome in outcomes)),
        "scan over three times as fast": str(len(worth)),
        "of those, chosen": str(sum(outcome.chosen for outcome in worth)),
        "geometric mean: times faster": figure(1 / mean),
    }


def run(options: Options) -> None:
    size = min(options.subscriptions, MOST_SUBSCRIPTIONS)
    cases = [Case(*each) for each in itertools.product(SIDES, (False, True), FORMS, SHAPES)]
    with (start_cluster(size, options.settings, options.keep) as cluster,
          prepared_database(cluster, "planner", f"1 {size} {options.seed}",
                            lambda new: fill(new, size, options.seed)) as connection):
        if options.prepare_only:
            return
        prewarm(connection)
        with step("CREATE INDEX"):
            for table in sorted({case.table for case in cases}):
                create_indexes(connection, table)
        connection.execute("SET plan_cache_mode = force_generic_plan")
        with step(f"timing {len(cases)} queries on {size:,} subscriptions"):
            outcomes = [measure(connection, case, options.repeats) for case in cases]
    for outcome in outcomes:
        if outcome.slowdown > 1.5 or (outcome.worth_choosing and not outcome.chosen):
            times = ", ".join(f"{mode} {figure(taken * 1e3)} ms"
                              for mode, taken in outcome.seconds.items())
            note(f"{outcome.case}, {'' if outcome.chosen else 'not '}chosen: {times}")
    columns = {form: summarize([each for each in outcomes if each.case.form == form])
               for form in FORMS}
    # A forced scan is not estimated, and otherwise these have the same plan.
    estimating = statistics.median(each.seconds["on"] - each.seconds["forced"] for each in outcomes
                                   if each.chosen and each.case.form == "literals")
    columns["literals"]["estimating: µs a query, median"] = figure(estimating * 1e6 / SINGLE_POSTS)
    print_table("planner", {"all": summarize(outcomes)} | columns)

"""The tables of schema.sql, and the statements that more than one actor needs."""

from dataclasses import dataclass
from pathlib import Path

from .server import Connection

IDS = 1000

# The id of a row that every post matches, and that every committed state of a logged table has.
SENTINEL = -1


@dataclass(frozen=True)
class Table:
    name: str
    weight: int  # how often it is chosen
    condition: str  # the plain query's, for the post in `place` and `words`
    definitions: tuple[str, ...]  # the ways to index it
    all_words: str = "{}"  # keywords that every post has
    changes: tuple[str, ...] = ()  # assignments to its own columns
    has_attributes: bool = False
    partitioned: bool = False
    unlogged: bool = False

    @property
    def plain_query(self) -> str:
        return (f"SELECT id::bigint FROM {self.name} WHERE {self.condition}"
                " AND (expires_at IS NULL OR expires_at > now()) ORDER BY 1")

    @property
    def match_query(self) -> str:
        if self.has_attributes:
            return self.plain_query
        return f"SELECT id FROM fast_match('{self.name}', place, words) ORDER BY 1"

    @property
    def has_sentinel(self) -> bool:
        return not (self.has_attributes or self.unlogged)

    def call(self, function: str) -> str:
        """Calls a function on each of its valid indexes."""
        return (f"SELECT {function}(coalesce(index_name, table_name)) FROM fast_indexes"
                f" WHERE table_name = '{self.name}'::regclass AND state <> 'invalid'")

    def insert(self, first: int, last: int, on_conflict: str = "DO NOTHING") -> str:
        # The reference to n has the values drawn again for each row.
        return (f"INSERT INTO {self.name} SELECT n, draw.* FROM generate_series({first}, {last}) n,"
                f" LATERAL (SELECT * FROM {self.name}_draw WHERE n > 0 OFFSET 0) draw"
                f" ON CONFLICT (id) {on_conflict}")

    def fill(self, last: int = IDS) -> str:
        sentinel = (f"; INSERT INTO {self.name} VALUES ({SENTINEL},"
                    f" ST_MakeEnvelope(-9, -9, 99, 99, 4326), '{self.all_words}')"
                    " ON CONFLICT DO NOTHING")
        return self.insert(1, last) + sentinel * self.has_sentinel


def both_kinds(name: str, radius: str = "NULL") -> tuple[str, ...]:
    return (f"SELECT fast_create_index('{name}', radius => {radius})",
            f"CALL create_legacy_index('{name}', {radius})")


FLATS_INDEX = """ON flats USING fast (region, reach radius_ops, keywords, (site + 1) equal_ops,
    most, rooms any_ops, floors, expires_at expiry_ops) INCLUDE (id) WHERE active"""

TABLES = (
    Table("regions", 6, "ST_Intersects(region, place) AND keywords <@ words",
          both_kinds("regions")),
    Table("searches", 3, "ST_Intersects(region, place) AND array_to_tsvector(words) @@ keywords",
          both_kinds("searches"), all_words="!unheard", partitioned=True),
    Table("circles", 1, "ST_DWithin(region, place::geography, radius) AND keywords <@ words",
          both_kinds("circles", "'radius'"), unlogged=True),
    Table("flats", 4, """active AND site + 1 = 1 + cardinality(words) % 2
          AND (region IS NULL OR ST_DWithin(region, place, reach))
          AND (keywords IS NULL OR keywords <@ words) AND (most IS NULL OR most >= ST_XMin(place))
          AND (rooms IS NULL OR ST_YMin(place)::int % 5 = ANY (rooms))
          AND floors @> cardinality(words)::numeric""",
          (f"CREATE INDEX {FLATS_INDEX}",), has_attributes=True,
          changes=("active = NOT active", "most = DEFAULT", "site = 1 - site",
                   "(reach, rooms, floors) = (DEFAULT, DEFAULT, DEFAULT)")),
)


def create_tables(connection: Connection) -> None:
    connection.execute(Path(__file__).with_name("schema.sql").read_text())
    for number, table in enumerate(TABLES):
        # Being stable, it reads under the snapshot of the statement that calls it.
        connection.execute(f"""
            CREATE FUNCTION {table.name}_oracle(place geometry, words text[]) RETURNS bigint[]
            LANGUAGE plpgsql STABLE SET fast_index.enable_scan = off SET enable_seqscan = on
            SET enable_bitmapscan = on SET plan_cache_mode = force_generic_plan
            AS 'BEGIN RETURN ARRAY({table.plain_query}); END'""")
        connection.execute(f"CREATE POLICY part ON {table.name} USING (id % 3 <> 0)")
        connection.execute(table.fill())
        connection.execute(table.definitions[number % len(table.definitions)])
    connection.execute("GRANT SELECT ON ALL TABLES IN SCHEMA public TO tenant")
    connection.execute("ANALYZE")

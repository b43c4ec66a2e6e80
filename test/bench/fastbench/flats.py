"""An application that alerts people to flats: its tables, its query, and searches to fill them.

In a saved search, a null means "any".
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass

from .cluster import Connection
from .database import copy_lines
from .listings import Listing
from .measure import Method
from .report import step
from .workloads import copy_array

SITES = 4
RADII = (1_000, 2_000, 5_000, 5_000, 10_000, 25_000)

QUERY = """\
SELECT l.id AS listing, s.id AS search
FROM listings l
JOIN searches s ON s.active AND s.site = l.site
    AND (s.centre IS NULL OR ST_DWithin(s.centre, l.place, s.metres))
    AND (s.words IS NULL OR s.words <@ l.words)
    AND (s.min_price IS NULL OR s.min_price <= l.price)
    AND (s.max_price IS NULL OR s.max_price >= l.price)
    AND (s.bedrooms IS NULL OR l.bedrooms = ANY (s.bedrooms))
    AND (s.min_size IS NULL OR s.min_size <= l.size)
    AND (s.expires_at IS NULL OR s.expires_at > localtimestamp)"""

KEYS = """(
    centre, metres radius_ops, words, site equal_ops,
    min_price, max_price, bedrooms any_ops, min_size, expires_at expiry_ops
) INCLUDE (id) WHERE active"""


@dataclass(frozen=True)
class Pairs(Method):
    """A method whose query is a whole join, and gives each `listing` with its `search`."""

    source: str = "listings"

    def join(self, connection: Connection) -> str:
        super().join(connection)
        return (f"FROM ({self.query}) pairs, LATERAL (SELECT listing AS id) p, "
                f"LATERAL (SELECT search AS id) m WHERE p.id <= {self.posts}")


def copy_line(*fields: object) -> str:
    return "\t".join(["\\N" if field is None else str(field) for field in fields]) + "\n"


def listing_lines(listings: list[Listing], seed: int) -> Iterator[str]:
    """In a random order, so that the first so many are a fair sample."""
    rng = random.Random(f"sites {seed}")
    for number, flat in enumerate(rng.sample(listings, len(listings)), start=1):
        yield copy_line(number, rng.randrange(SITES), f"POINT({flat.x} {flat.y})", flat.price,
                        flat.bedrooms, flat.size, copy_array(flat.words))


def search_lines(listings: list[Listing], count: int, seed: int) -> Iterator[str]:
    """Each search is for something like one of the listings, and leaves some criteria open."""
    rng = random.Random(f"searches {seed}")

    def sometimes(share: float) -> bool:
        return rng.random() < share

    def limit(share: float, value: int | None, low: float, high: float, unit: int) -> int | None:
        """People choose round figures."""
        if value is None or not sometimes(share):
            return None
        unit = unit if value >= 3 * unit else unit // 10
        return unit * round(value * rng.uniform(low, high) / unit)

    for number, flat in enumerate(rng.choices(listings, k=count), start=1):
        x = (flat.x + rng.uniform(-0.05, 0.05) + 180) % 360 - 180
        y = max(-90, min(90, flat.y + rng.uniform(-0.05, 0.05)))
        words = bedrooms = expiry = None
        if flat.words and sometimes(1 if flat.price is None else 0.5):
            words = copy_array(dict.fromkeys(rng.choices(flat.words, k=rng.randint(1, 2))))
        if flat.bedrooms is not None and sometimes(0.8):
            bedrooms = f"{{{flat.bedrooms}{f',{flat.bedrooms + 1}' if sometimes(0.375) else ''}}}"
        # Long past or far ahead, so that saved answers stay right.
        if sometimes(0.5):
            expiry = (f"{2020 if sometimes(0.02) else 2060}-{rng.randint(1, 12)}-"
                      f"{rng.randint(1, 28)} {rng.randrange(24)}:{rng.randrange(60)}")
        yield copy_line(
            number, rng.randrange(SITES), None if sometimes(0.001) else f"POINT({x:.6f} {y:.6f})",
            rng.choice(RADII), words, limit(0.5, flat.price, 0.6, 0.9, 50),
            limit(0.9, flat.price, 0.9, 1.3, 50), bedrooms, limit(0.3, flat.size, 0.7, 1.1, 100),
            sometimes(0.8), expiry, None)


def integer_type(listings: list[Listing]) -> str:
    """The narrower type that holds every number, and the limits drawn around it."""
    largest = max(max(flat.price or 0, flat.bedrooms or 0, flat.size or 0) for flat in listings)
    return "int4" if largest < 10**9 else "int8"


def load(connection: Connection, listings: list[Listing], searches: int, seed: int) -> None:
    """Makes the tables `listings` and `searches`, with primary keys and no other index."""
    number = integer_type(listings)
    with step(f"loading {len(listings):,} listings and {searches:,} saved searches"):
        connection.execute(f"""
            CREATE TABLE listings (
                id bigint PRIMARY KEY, site int NOT NULL, place geography(Point),
                price {number}, bedrooms {number}, size {number}, words text[]);
            CREATE TABLE searches (
                id bigint, site int NOT NULL, centre geography(Point), metres int, words text[],
                min_price {number}, max_price {number}, bedrooms {number}[], min_size {number},
                active boolean NOT NULL, expires_at timestamp, notified timestamptz)""")
        copy_lines(connection, "listings", listing_lines(listings, seed))
        copy_lines(connection, "searches", search_lines(listings, searches, seed))
        connection.execute("ALTER TABLE searches ADD PRIMARY KEY (id)")
        connection.execute("VACUUM (FREEZE, ANALYZE) listings, searches")

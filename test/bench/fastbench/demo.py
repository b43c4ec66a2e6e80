"""Times an application's query for saved searches, before and after one CREATE INDEX."""

import argparse
import textwrap
import time
from pathlib import Path
from typing import NamedTuple

from . import flats
from .cluster import Connection, start_cluster
from .database import index_answers, index_status, scalar
from .listings import Listing, load_listings
from .report import Failure, figure, print_table, run_program, step

SEED = 1
MAX_SEARCHES = 200_000
MAX_LISTINGS = 20_000
TIMED_LISTINGS = 100
SHOWN_MATCHES = 3

CREATE_INDEX = f"CREATE INDEX ON searches USING fast {flats.KEYS}"


class Run(NamedTuple):
    seconds: float
    alerts: list[tuple[int, int]]  # each a listing and a search


def show(heading: str, statement: str) -> None:
    print(f"\n{heading}\n\n{textwrap.indent(statement, '    ')};\n", flush=True)


def run_query(connection: Connection, query: str, what: str) -> Run:
    """The best of up to five runs, or of as many as start within a second."""
    times: list[float] = []
    with step(what):
        while len(times) < 5 and sum(times) < 1:
            start = time.perf_counter()
            result = connection.execute(query)
            times.append(time.perf_counter() - start)
    return Run(min(times), sorted((listing, search) for listing, search in result))


def describe_listing(price: int | None, bedrooms: int | None, size: int | None) -> list[str]:
    named = {"price": price, "bedrooms": bedrooms, "size": size}
    return [f"{name} {value:,}" for name, value in named.items() if value is not None]


def describe_search(connection: Connection, search: int) -> str:
    return str(scalar(connection, """
        SELECT concat_ws(', ',
            CASE WHEN centre IS NULL THEN 'anywhere' ELSE 'within ' || metres / 1000 || ' km' END,
            coalesce('price ' || low || ' to ' || high, 'price from ' || low,
                     'price up to ' || high),
            'bedrooms ' || array_to_string(bedrooms, ' or '),
            'size from ' || to_char(min_size, digits),
            'with "' || array_to_string(words, '" and "') || '"')
        FROM searches, CAST('FM9,999,999,999,999,999' AS text) digits,
             to_char(min_price, digits) low, to_char(max_price, digits) high
        WHERE id = %s""", search))


def print_alerts(connection: Connection, alerts: list[tuple[int, int]]) -> None:
    """Shows the first listing that matched, with a few of its searches."""
    if not alerts:
        return
    listing = alerts[0][0]
    searches = [search for matched, search in alerts if matched == listing]
    [(x, y, *numbers)] = connection.execute("""
        SELECT ST_X(place::geometry), ST_Y(place::geometry), price, bedrooms, size
        FROM listings WHERE id = %s""", [listing])
    print("\n" + ", ".join([f"Listing {listing} at ({x:.3f}, {y:.3f})",
                            *describe_listing(*numbers)]) + ", matches")
    for search in searches[:SHOWN_MATCHES]:
        print(f"  search {search}: {describe_search(connection, search)}")
    if len(searches) > SHOWN_MATCHES:
        print(f"  and {len(searches) - SHOWN_MATCHES:,} more")


def demonstrate(connection: Connection, listings: list[Listing], searches: int) -> None:
    flats.load(connection, listings, searches, SEED)
    timed = min(len(listings), TIMED_LISTINGS)
    query = f"{flats.QUERY}\nWHERE l.id <= {timed}"
    show(f"The application asks whom to alert to {timed:,} new listings:", query)
    before = run_query(connection, query, "running it")

    show("One statement, and no change to the table or the query:", CREATE_INDEX)
    with step("building the index"):
        connection.execute(CREATE_INDEX)
    with index_answers(connection, timed, "searches"):
        after = run_query(connection, query, "running the query again")
    if after.alerts != before.alerts:
        raise Failure(f"the answers differ: {len(before.alerts):,} alerts before, and "
                      f"{len(after.alerts):,} after")

    print_alerts(connection, after.alerts)
    runs = {"before": before, "after CREATE INDEX": after}
    print_table(f"{searches:,} saved searches", {
        "µs a listing": {name: figure(run.seconds * 1e6 / timed) for name, run in runs.items()},
        "alerts": {name: f"{len(run.alerts):,}" for name, run in runs.items()},
    })
    size = index_status(connection, "pg_size_pretty(bytes)", "searches")
    print(f"The same {len(after.alerts):,} alerts, {figure(before.seconds / after.seconds)} times "
          f"as fast. The index takes {size}.")
    print("`make bench BENCH=searches` compares it with the best that SQL alone can do.")


def main() -> None:
    parser = argparse.ArgumentParser(prog="fastbench.demo", description=__doc__)
    parser.add_argument("--records", type=Path, help="a file of listings, or of places")
    parser.add_argument("--encoding", help="the file's, if it is not UTF-8, UTF-16 or Windows-1252")
    arguments = parser.parse_args()
    listings = load_listings(arguments.records, SEED, arguments.encoding)
    print(f"Read {len(listings):,} listings from {arguments.records}." if arguments.records
          else f"Made up {len(listings):,} flats to let.", flush=True)
    listings = listings[::-(-len(listings) // MAX_LISTINGS)]
    searches = min(MAX_SEARCHES, max(5_000, 20 * len(listings)))
    with start_cluster(searches) as cluster, cluster.connect() as connection:
        demonstrate(connection, listings, searches)


if __name__ == "__main__":
    run_program(main)

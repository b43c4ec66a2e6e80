"""A batch of listings against saved searches that Citus keeps on two workers, beside one node.

All the servers run on this machine. It is skipped where Citus is not installed.
"""

import sys
from contextlib import ExitStack
from dataclasses import dataclass

from .. import flats
from ..cluster import Cluster, Connection, start_cluster
from ..database import (check_index_answered, copy_between, create_fast_index, index_answers,
                        prewarm, scalar)
from ..listings import load_listings
from ..measure import seconds
from ..options import Options
from ..report import Cells, Failure, figure, note, print_table, step

WORKERS = 2
LISTINGS = 2_000
ORACLE_LISTINGS = 20

SETTINGS = ["shared_preload_libraries=citus,fast_index", "citus.enable_statistics_collection=off",
            "citus.node_conninfo=sslmode=disable", "max_prepared_transactions=100"]

# By default Citus opens up to 16 connections to a worker for each statement, and keeps one.
KEEP_CONNECTIONS = "SET citus.max_cached_conns_per_worker = 16"


@dataclass(frozen=True)
class Layout:
    column: str  # that the searches are distributed by
    shards: int

    @property
    def schema(self) -> str:
        return f"by_{self.column}_{self.shards}"


LAYOUTS = [Layout("id", WORKERS), Layout("site", 32), Layout("id", 32)]


def batch(listings: int) -> str:
    return f"{flats.QUERY} WHERE l.id <= {listings}"


def join_cluster(nodes: list[tuple[Cluster, Connection]]) -> None:
    """Makes the first node the coordinator of the others. All connect through their sockets."""
    for cluster, connection in nodes:
        connection.execute(f"ALTER SYSTEM SET citus.local_hostname = '{cluster.host}'")
        connection.execute("SELECT pg_reload_conf()")
        connection.execute("CREATE EXTENSION citus")
    for number, (cluster, _) in enumerate(nodes):
        function = "citus_add_node" if number else "citus_set_coordinator_host"
        nodes[0][1].execute(f"SELECT {function}(%s, %s)", (cluster.host, cluster.port))


def distribute(single: Connection, coordinator: Connection, layout: Layout) -> None:
    """Copies the single node's tables into the layout's schema, and indexes them."""
    coordinator.execute(f"CREATE SCHEMA {layout.schema}")
    coordinator.execute(f"SET search_path = {layout.schema}, public")
    for table in "searches", "listings":
        columns = scalar(single, """
            SELECT string_agg(attname || ' ' || format_type(atttypid, atttypmod), ', '
                              ORDER BY attnum)
            FROM pg_attribute WHERE attrelid = %s::regclass AND attnum > 0""", table)
        coordinator.execute(f"CREATE TABLE {table} ({columns})")
    coordinator.execute(f"SELECT create_distributed_table('searches', '{layout.column}', "
                        f"shard_count => {layout.shards})")
    coordinator.execute(
        "SELECT create_reference_table('listings')" if layout.column == "id" else
        "SELECT create_distributed_table('listings', 'site', colocate_with => 'searches')")
    with step(f"filling {layout.shards} shards by {layout.column}"):
        for table in "searches", "listings":
            copy_between(single, table, coordinator, table)
        coordinator.execute("CREATE INDEX ON listings (id)")
        coordinator.execute(f"CREATE INDEX ON searches USING fast {flats.KEYS}")
        coordinator.execute("VACUUM (FREEZE, ANALYZE) searches, listings")
        coordinator.execute("SELECT run_command_on_shards('searches', 'SELECT fast_clean(%L)')")


def pairs(connection: Connection, listings: int) -> list[tuple[int, int]]:
    return sorted((listing, search) for listing, search in connection.execute(batch(listings)))


def single_answer(single: Connection, listings: int) -> list[tuple[int, int]]:
    """The single node's answer with the index, the start of which must be that without it."""
    with step("answering on one node"), index_answers(single, listings, "searches"):
        answer = pairs(single, listings)
        single.execute("SET fast_index.enable_scan = off")
        expected = pairs(single, min(listings, ORACLE_LISTINGS))
        single.execute("RESET fast_index.enable_scan")
    if expected != [pair for pair in answer if pair[0] <= ORACLE_LISTINGS]:
        raise Failure("the index changes the answer on one node")
    return answer


def check_shards(coordinator: Connection, workers: list[Connection], layout: Layout,
                 listings: int, answer: list[tuple[int, int]]) -> None:
    """Fails unless the answer is the single node's, and came from the shards' indexes."""
    def total(column: str) -> int:
        return sum(scalar(worker, f"SELECT sum({column}) FROM fast_indexes") for worker in workers)

    before = total("index_scans")
    with step("checking the answer"):
        if pairs(coordinator, listings) != answer:
            raise Failure("the shards' answer is not the single node's")
    visits = listings * (layout.shards if layout.column == "id" else 1)
    if total("index_scans") - before < visits or total("table_scans") > 0:
        raise Failure("a shard did not use its index")


def time_batch(connection: Connection, listings: int, repeats: int) -> Cells:
    found = batch(listings)
    queries = {
        "pairs sent to the client": found,
        "an array a listing": f"SELECT listing, array_agg(search) FROM ({found}) p GROUP BY 1",
        "pairs only counted": f"SELECT count(*) FROM ({found}) p"}
    return {label: figure(min(seconds(connection, query) for _ in range(repeats)) * 1e6 / listings)
            for label, query in queries.items()}


def time_layouts(single: Connection, coordinator: Connection, listings: int,
                 repeats: int) -> dict[str, Cells]:
    with step("timing"):
        columns = {"one node": time_batch(single, listings, repeats)}
        for layout in LAYOUTS:
            coordinator.execute(f"SET search_path = {layout.schema}, public")
            columns[f"{layout.shards} shards by {layout.column}"] = time_batch(
                coordinator, listings, repeats)
    check_index_answered(single, "searches")
    return columns


def measure(single: Connection, coordinator: Connection, listings: int, repeats: int) -> None:
    print_table("µs a listing, by default", time_layouts(single, coordinator, listings, repeats))
    coordinator.execute(KEEP_CONNECTIONS)
    print_table("µs a listing, with connections kept",
                time_layouts(single, coordinator, listings, repeats))


def run(options: Options) -> None:
    print("citus", file=sys.stderr)
    with ExitStack() as stack:
        def start(settings: list[str]) -> tuple[Cluster, Connection]:
            cluster = stack.enter_context(
                start_cluster(options.subscriptions, [*settings, *options.settings]))
            return cluster, stack.enter_context(cluster.connect())

        _, single = start([])
        if not scalar(single, "SELECT true FROM pg_available_extensions WHERE name = 'citus'"):
            note("Citus is not installed, so its benchmark is skipped")
            return
        if options.prepare_only:
            return
        single.execute("CREATE EXTENSION pg_prewarm")
        flats.load(single, load_listings(options.records, options.seed), options.subscriptions,
                   options.seed)
        prewarm(single)
        create_fast_index(single, "searches", flats.KEYS)
        listings = min(LISTINGS, options.posts, scalar(single, "SELECT max(id) FROM listings"))
        answer = single_answer(single, listings)

        nodes = [start(SETTINGS) for _ in range(1 + WORKERS)]
        join_cluster(nodes)
        coordinator, *workers = (connection for _, connection in nodes)
        for layout in LAYOUTS:
            distribute(single, coordinator, layout)
            check_shards(coordinator, workers, layout, listings, answer)
        measure(single, coordinator, listings, options.repeats)
        print(f"{listings:,} listings made {len(answer):,} pairs with {options.subscriptions:,} "
              "searches, the same in each layout; table_scans was 0.")

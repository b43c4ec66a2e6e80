"""One fast_match a statement, from pgbench and from a row trigger, beside a trivial function."""

import re
import subprocess
from collections.abc import Callable

from ..cluster import Cluster, Connection
from ..database import check_index_answered, create_index, prewarm, scalar
from ..measure import seconds
from ..options import Options
from ..report import Cells, Failure, figure, step
from ..runner import run_on_workloads
from ..scratch import new_scratch

STATEMENTS = 20_000

# Each takes the name of a row of `posts`.
CALLS = {
    "trivial function": "generate_series(1, cardinality({0}.keywords))",
    "fast_match": "fast_match({0}.geom, {0}.keywords)",
}


def time_pgbench(cluster: Cluster, connection: Connection, call: str) -> float:
    posts = scalar(connection, "SELECT max(id) FROM posts")
    script = (f"\\set post random(1, {posts})\n"
              f"SELECT count(*) FROM posts p, {call.format('p')} m WHERE p.id = :post;\n")
    # A new backend first has to map the pages that it reads, which a pooled one has long done.
    report = subprocess.run(
        [cluster.bindir / "pgbench", "--no-vacuum", "--protocol=prepared", "--file=-", "--time=3",
         "--progress=1", cluster.conninfo(connection.info.dbname)],
        input=script, capture_output=True, text=True, check=False)
    rates = re.findall(r"([\d.]+) tps", report.stderr)
    if report.returncode or not rates:
        raise Failure(f"pgbench failed: {report.stderr}")
    return 1e6 / float(rates[-1])


def time_trigger(_: Cluster, connection: Connection, call: str) -> float:
    new_scratch(connection)
    connection.execute(f"""
        CREATE TABLE scratch.arrivals (LIKE posts);
        CREATE FUNCTION scratch.deliver() RETURNS trigger LANGUAGE plpgsql AS $$
            BEGIN PERFORM count(*) FROM {call.format('NEW')}; RETURN NULL; END $$;
        CREATE TRIGGER deliver AFTER INSERT ON scratch.arrivals
            FOR EACH ROW EXECUTE FUNCTION scratch.deliver()""")
    taken = seconds(
        connection, f"INSERT INTO scratch.arrivals SELECT * FROM posts LIMIT {STATEMENTS}")
    return taken * 1e6 / int(scalar(connection, "SELECT count(*) FROM scratch.arrivals"))


WAYS: dict[str, Callable[[Cluster, Connection, str], float]] = {
    "pgbench": time_pgbench,
    "row trigger": time_trigger,
}


def measure(cluster: Cluster, connection: Connection, options: Options) -> Cells:
    prewarm(connection)
    create_index(connection)
    cells: Cells = {}
    for way, time_call in WAYS.items():
        with step(f"timing {way}"):
            rounds = [[time_call(cluster, connection, call) for call in CALLS.values()]
                      for _ in range(options.repeats)]
        trivial, fast = (min(times) for times in zip(*rounds))
        cells |= {f"{way}, trivial function: µs": figure(trivial),
                  f"{way}, fast_match: µs": figure(fast),
                  f"{way}: µs more": figure(fast - trivial)}
    check_index_answered(connection)
    return cells


def run(options: Options) -> None:
    run_on_workloads(options, ["places"], measure)

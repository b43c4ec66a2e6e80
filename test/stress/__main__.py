"""Run under scripts/with-server, as `make stress` does."""

import argparse
import os
import random
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from .actor import Actor, Run
from .admins import Builder, Interrupter, Janitor, Killer, Migrator, Squeezer
from .matchers import BY_INDEX, COMPARISONS, Comparer, Laggard, Matcher, Parallel, Tenant, Waiter
from .server import PATIENCE_SECONDS, Server
from .tables import TABLES, create_tables
from .writers import Coordinator, Writer

PRIMARY_CAST = (Writer, Writer, Writer, Coordinator, Matcher, Matcher, Laggard, Tenant, Waiter,
                Parallel, Janitor, Migrator, Builder, Interrupter, Killer)
STANDBY_CAST = (Matcher, Laggard, Waiter, Parallel, Interrupter, Killer)

PROGRESS_SECONDS = 60


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="stress")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=random.randrange(1_000_000))
    parser.add_argument("--crash-interval", type=float, default=10,
                        help="mean seconds between a server's recovery and its next crash")
    parser.add_argument("--standby", action="store_true", help="also match on a streaming standby")
    parser.add_argument("--squeeze", action="store_true",
                        help="keep changing the limit on memory, mostly to too little")
    return parser.parse_args()


def perform(run: Run, actors: list[Actor], seconds: float) -> None:
    end = time.monotonic() + seconds
    for actor in actors:
        actor.start()
    try:
        while not run.over.wait(min(PROGRESS_SECONDS, end - time.monotonic())):
            if (left := end - time.monotonic()) <= 0:
                break
            print(f"{run.counts[f'primary: {COMPARISONS}']:,} comparisons, {left:.0f} s to go",
                  flush=True)
    finally:
        run.over.set()
    for actor in actors:
        actor.join(PATIENCE_SECONDS)
        if actor.is_alive():
            run.fail(f"{actor.name} hangs")


def inspect(run: Run, server: Server) -> None:
    """Checks the indexes as the run has left them."""
    squeezer = Squeezer(run, server)
    with server.connect() as squeezer.connection:
        squeezer.set_limit("64MB")
    inspector = Comparer(run, server)
    with server.connect() as inspector.connection:
        inspector.execute("SET lock_timeout = 0")
        if not inspector.on_standby:
            query = "SELECT gid FROM pg_prepared_xacts"
            for gid, in inspector.connection.execute(query).fetchall():
                inspector.execute(f"COMMIT PREPARED '{gid}'")
        for table in TABLES:
            if not inspector.on_standby:
                inspector.execute(table.call("fast_check"))
                run.count("fast_check after the run")
                if not inspector.compare(table, 200):
                    run.fail(f"after the run, the index of {table.name} does not answer")
            elif not table.unlogged:
                inspector.compare(table, 200)


def stress(run: Run, options: argparse.Namespace, stack: ExitStack) -> None:
    folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
    logs = Path(os.environ["TESTLOGDIR"])
    logs.mkdir(exist_ok=True)
    primary = Server(folder / "primary", logs)
    primary.create()
    stack.enter_context(primary.running())
    with primary.connect() as connection:
        connection.execute("SELECT setseed(%s)", [random.Random(run.seed).random()])
        create_tables(connection)
    servers = [primary]
    actors: list[Actor] = [kind(run, primary, n) for n, kind in enumerate(PRIMARY_CAST)]
    if options.standby:
        standby = Server(folder / "standby", logs)
        standby.follow(primary)
        run.feedback = run.seed % 2 == 1
        standby.configure(f"hot_standby_feedback = {run.feedback}")
        stack.enter_context(standby.running())
        servers.append(standby)
        actors += [kind(run, standby, n) for n, kind in enumerate(STANDBY_CAST)]
    if options.squeeze:
        run.squeeze = True
        actors += [Squeezer(run, server) for server in servers]

    perform(run, actors, options.seconds)
    if not run.counts[f"primary: {BY_INDEX}"]:
        run.fail("the index answered nothing")
    for server in servers:
        if not run.failures:
            inspect(run, server)
        run.count(f"{server.name}: crashes", server.crashes())
        run.failures += [line for line in server.faults()
                         if not (run.squeeze and "does not fit in shared memory" in line)]


def main() -> int:
    options = parse_options()
    run = Run(options.seed, options.crash_interval)
    print(f"Seed {options.seed}, {options.seconds:g} s", flush=True)
    with ExitStack() as stack:
        stress(run, options, stack)
    for what, number in sorted(run.counts.items()):
        print(f"{number:>12,}  {what}")
    print("\n".join(f"FAILED: {failure}" for failure in run.failures) or "No difference")
    return 1 if run.failures else 0


sys.exit(main())

"""Throwaway clusters, set up for measuring. Several may run at once."""

import os
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg

from .report import Failure

CHECKOUT = Path(__file__).resolve().parents[3]

Connection = psycopg.Connection[tuple[Any, ...]]


@dataclass(frozen=True)
class Cluster:
    host: str  # the folder of its socket
    port: int
    bindir: Path  # pgbench, pg_basebackup and the rest

    def conninfo(self, database: str = "postgres") -> str:
        return psycopg.conninfo.make_conninfo(
            host=self.host, port=self.port, user="postgres", dbname=database,
            client_encoding="UTF8", options="", sslmode="disable")

    def connect(self, database: str = "postgres") -> Connection:
        """Connects in autocommit mode. Statements are planned afresh unless prepared by name."""
        return psycopg.connect(self.conninfo(database), autocommit=True, prepare_threshold=None)


def measuring_settings(subscriptions: int) -> list[str]:
    """One core a query, no background work of PostgreSQL's, and room for all data in memory."""
    return [
        f"shared_buffers={128 + subscriptions // 1_000}MB",
        f"fast_index.max_memory={128 + subscriptions // 2_000}MB",
        "work_mem=64MB",
        "maintenance_work_mem=256MB",
        "max_wal_size=2GB",
        "full_page_writes=off",
        "autovacuum=off",
        "jit=off",
        "max_parallel_workers_per_gather=0",
    ]


@contextmanager
def start_cluster(
    subscriptions: int, settings: Iterable[str] = (), keep: Path | None = None,
    checkout: Path = CHECKOUT,
) -> Iterator[Cluster]:
    """Runs a cluster sized for that many subscriptions; its data is in `keep`, if that is set."""
    command = [str(checkout / "scripts" / "with-cluster"), *(["--data", str(keep)] if keep else [])]
    for setting in (*measuring_settings(subscriptions), *settings):
        command += ["-c", setting]
    # The cluster lives until the pipe to `cat` closes, however this process ends.
    command += ["sh", "-c", 'printf "%s\t" "$PGHOST" "$PGPORT"; command -v postgres; exec cat']
    environment = dict(os.environ)
    if checkout != CHECKOUT:
        environment.pop("FAST_INDEX_LIBRARY", None)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
                          env=environment) as run:
        assert run.stdout
        announcement = run.stdout.readline()
        if not announcement:
            raise Failure("the cluster did not start")
        host, port, server = announcement.rstrip("\n").split("\t")
        yield Cluster(host, int(port), Path(server).parent)
    if run.returncode:
        raise Failure("the cluster did not end well")

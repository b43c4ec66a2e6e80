"""A throwaway server on a Unix socket, which restarts by itself after a crash."""

import os
import re
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psycopg

Connection = psycopg.Connection[tuple[Any, ...]]

# Longer than any statement or recovery takes, unless something hangs.
PATIENCE_SECONDS = 120

SETTINGS = f"""
listen_addresses = ''
shared_buffers = 32MB
max_prepared_transactions = 20
max_wal_size = 128MB
full_page_writes = off
wal_keep_size = 512MB
wal_retrieve_retry_interval = 100ms
max_standby_streaming_delay = 500ms
autovacuum_naptime = 2s
deadlock_timeout = 50ms
lock_timeout = 1s
statement_timeout = {PATIENCE_SECONDS}s
jit = off
log_line_prefix = '%m [%p] %b: '
fast_index.max_memory = 64MB
fast_index.clean_interval = 100ms
fast_index.frequent_threshold = 4
"""

# Lines of a server's log that no cancellation, termination or kill -9 explains.
FAULT = re.compile("|".join([
    r"terminated by signal (?!9:)",
    r"PANIC:|TRAP:",
    # The last is PostgreSQL's own, when recovery meets a prepared transaction that has since ended.
    r"WARNING:  (?!there is no transaction in progress|PID \d+ is not a|could not send signal"
    r"|removing stale two-phase state)",
    r"\] fast_index [\w ]+: ERROR:  (?!canceling statement due to (user|conflict))",
]))


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


class Server:
    def __init__(self, data: Path, logs: Path) -> None:
        self.name = data.name
        self.data = data
        self.sockets = data.with_suffix(".sockets")
        self.log = logs / f"{self.name}.log"

    def create(self) -> None:
        run("initdb", "--no-sync", "--auth=trust", "--username=postgres", "--locale=C",
            "--encoding=UTF8", self.data)
        shared = Path(__file__).parents[1] / "cluster.conf"
        self.configure(shared.read_text() + SETTINGS)

    def follow(self, primary: "Server") -> None:
        run("pg_basebackup", "--no-sync", "--checkpoint=fast", "--write-recovery-conf",
            "--dbname", primary.conninfo, "--pgdata", self.data)

    def configure(self, settings: str) -> None:
        with open(self.data / "postgresql.conf", "a") as file:
            print(settings, file=file)

    @contextmanager
    def running(self) -> Iterator[None]:
        self.sockets.mkdir()
        self.configure(f"unix_socket_directories = '{self.sockets}'")
        run("pg_ctl", "start", "--pgdata", self.data, "--log", self.log)
        try:
            yield
        finally:
            run("pg_ctl", "stop", "--pgdata", self.data, "--mode=immediate")

    @property
    def conninfo(self) -> str:
        return psycopg.conninfo.make_conninfo(host=str(self.sockets), user="postgres")

    def connect(self) -> Connection:
        """Waits out a recovery."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            try:
                return psycopg.connect(self.conninfo, autocommit=True, prepare_threshold=1 << 30)
            except psycopg.OperationalError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.2)

    def kill(self, pid: int) -> None:
        """kill -9, provided that the process is still a child of this server."""
        postmaster = (self.data / "postmaster.pid").read_text().split()[0]
        try:
            if f"\nPPid:\t{postmaster}\n" in Path(f"/proc/{pid}/status").read_text():
                os.kill(pid, signal.SIGKILL)
        except (FileNotFoundError, ProcessLookupError):
            pass

    def crashes(self) -> int:
        """How often it has started afresh."""
        return self.log.read_text(errors="replace").count("terminated; reinitializing")

    def faults(self) -> list[str]:
        return list(filter(FAULT.search, self.log.read_text(errors="replace").splitlines()))

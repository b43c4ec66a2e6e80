"""A thread with a session of its own, which repeats one step until the run ends."""

import random
import threading
from collections import Counter

import psycopg

from .server import Connection, Server
from .tables import TABLES, Table

# What concurrency and crashes may do to a correct statement. Any other error fails the run.
EXPECTED_ERRORS = {
    "23505",  # unique_violation
    "40001",  # serialization_failure, or a conflict with recovery
    "40P01",  # deadlock_detected
    "55P03",  # lock_not_available
    "57P01",  # admin_shutdown
    "57P02",  # crash_shutdown
}


class Run:
    """What the actors share."""

    def __init__(self, seed: int, crash_interval: float) -> None:
        self.seed = seed
        self.crash_interval = crash_interval
        self.feedback = False  # whether a standby sends hot_standby_feedback
        self.squeeze = False  # whether the indexes may lack memory
        self.over = threading.Event()
        self.failures: list[str] = []
        self.counts: Counter[str] = Counter()
        self._lock = threading.Lock()

    def count(self, what: str, number: int = 1) -> None:
        with self._lock:
            self.counts[what] += number

    def fail(self, message: str) -> None:
        self.failures.append(message)
        self.over.set()


def is_expected(error: psycopg.Error, connection: Connection, squeeze: bool) -> bool:
    if error.sqlstate is None:
        return connection.closed or isinstance(error, psycopg.OperationalError)
    if squeeze and "does not fit in fast_index.max_memory" in str(error):
        return error.sqlstate == "55000"  # from the owner's functions alone
    # A time-out has the SQLSTATE of a cancellation, and means a hang.
    return error.sqlstate in EXPECTED_ERRORS or "due to user request" in str(error)


class Actor(threading.Thread):
    pause = 0.0  # the mean time between steps, in seconds
    connection: Connection

    def __init__(self, run: Run, server: Server, number: int = 0) -> None:
        super().__init__(name=f"{server.name} {type(self).__name__.lower()} {number}", daemon=True)
        self.shared = run
        self.server = server
        self.random = random.Random(f"{run.seed} {self.name}")
        self.on_standby = server.name == "standby"

    def step(self) -> None:
        raise NotImplementedError

    def run(self) -> None:
        try:
            while not self.shared.over.is_set():
                self.connection = self.server.connect()
                try:
                    self.work()
                finally:
                    self.connection.close()
        except Exception as error:
            self.shared.fail(f"{self.name}: {type(error).__name__}: {error}")

    def work(self) -> None:
        """Takes steps until the run ends or the session does."""
        while not self.connection.closed and not self.rest(2 * self.pause):
            try:
                self.execute(f"SELECT setseed({self.random.random()})")
                self.step()
            except psycopg.Error as error:
                if not is_expected(error, self.connection, self.shared.squeeze):
                    raise
                self.shared.count("steps ended by a conflict or a crash")
                if not self.connection.closed:
                    self.give_up_transaction()

    def give_up_transaction(self) -> None:
        try:
            self.execute("ROLLBACK")
        except psycopg.Error:
            self.connection.close()

    def execute(self, statement: str) -> None:
        self.connection.execute(statement)

    def rest(self, longest: float) -> bool:
        """Sleeps for up to that many seconds, and returns whether the run is over."""
        return self.shared.over.wait(self.random.uniform(0, longest))

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def choose_table(self) -> Table:
        tables = [table for table in TABLES if not (table.unlogged and self.on_standby)]
        return self.random.choices(tables, [table.weight for table in tables])[0]

    def begin(self) -> None:
        levels = ["READ COMMITTED", "REPEATABLE READ"] + ["SERIALIZABLE"] * (not self.on_standby)
        self.execute(f"BEGIN ISOLATION LEVEL {self.random.choice(levels)}")

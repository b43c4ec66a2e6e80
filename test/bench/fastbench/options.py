"""What the user asked of the benchmarks."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    workloads: list[str]  # names or folders; empty for each benchmark's own choice
    records: Path | None  # None for synthetic ones
    subscriptions: int
    posts: int
    seed: int
    repeats: int
    keep: Path | None  # where prepared data outlives the run
    prepare_only: bool
    settings: list[str]  # NAME=VALUE for the server
    rivals: bool  # whether to time SQL without the index too
    baseline: str | None  # a git revision to compare with
    inserts: int | None  # None for all of the subscriptions
    outlines: int
    vertices: int  # of the largest outline

"""Workloads of square subscriptions and point posts, as lines of COPY text.

A folder holds one as two files:

  subscriptions.tsv  id, xmin, ymin, xmax, ymax, {keywords}
  posts.tsv          id, x, y, {keywords}
"""

import functools
import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from .listings import read_listings
from .options import Options
from .records import Record, Zipf, synthetic_records
from .report import Failure

JITTER = 0.01  # degrees, so that the entries drawn from one record do not coincide


@dataclass(frozen=True)
class Recipe:
    sides: tuple[float, float]  # the range of a square's side, in degrees
    keyword_counts: tuple[int, ...]  # a subscription has one of these numbers of keywords
    vocabulary: int = 0  # if set, 4 Zipf words of this many replace a record's own


RECIPES = {
    # Squares of up to 1% of the width of the contiguous United States.
    "places": Recipe((0, 0.58), (3,)),
    # Squares of about 1 to 10 km, and broader wishes.
    "city": Recipe((0.01, 0.1), (1, 2, 2, 3, 3, 3)),
    # A vocabulary so large that text prunes nearly everything.
    "tweets": Recipe((0, 0.58), (3,), vocabulary=804_000),
    # A vocabulary so small that text prunes next to nothing.
    "hot": Recipe((0.02, 0.02), (2,), vocabulary=20),
}


@dataclass(frozen=True)
class Workload:
    name: str
    size: int  # subscriptions
    fingerprint: str  # changes whenever the rows would
    subscriptions: Callable[[], Iterable[str]]
    posts: Callable[[], Iterable[str]]


def copy_array(words: Iterable[str]) -> str:
    """Writes a text[] as a field of COPY, escaped once for the array and once for COPY."""
    quoted = (word.replace("\\", "\\" * 4).replace('"', '\\\\"') for word in words)
    return "{" + ",".join(f'"{word}"' for word in quoted) + "}"


def draw(recipe: Recipe, records: list[Record], count: int, rng: random.Random) -> Iterator[Record]:
    """Yields records at random, each moved a little and worded as the recipe says."""
    ranks = Zipf(recipe.vocabulary, rng)
    for x, y, words in rng.choices(records, k=count):
        if recipe.vocabulary:
            words = [f"w{rank}" for rank in ranks.draw(4)]
        yield Record(rng.gauss(x, JITTER), rng.gauss(y, JITTER), words)


def post_lines(recipe: Recipe, records: list[Record], count: int, seed: int) -> Iterator[str]:
    rng = random.Random(f"posts {seed}")
    for number, (x, y, words) in enumerate(draw(recipe, records, count, rng), start=1):
        yield f"{number}\t{x:.7f}\t{y:.7f}\t{copy_array(words)}\n"


def subscription_lines(
    recipe: Recipe, records: list[Record], count: int, seed: int
) -> Iterator[str]:
    rng = random.Random(f"subscriptions {seed}")
    for number, (x, y, words) in enumerate(draw(recipe, records, count, rng), start=1):
        reach = rng.uniform(*recipe.sides) / 2
        wanted = rng.sample(words, min(len(words), rng.choice(recipe.keyword_counts)))
        yield (f"{number}\t{x - reach:.7f}\t{y - reach:.7f}\t{x + reach:.7f}\t{y + reach:.7f}"
               f"\t{copy_array(wanted)}\n")


@functools.cache
def load_records(path: Path | None, seed: int) -> list[Record]:
    """The records of a file, or synthetic ones if there is none."""
    if path:
        return [Record(listing.x, listing.y, listing.words) for listing in read_listings(path)]
    return synthetic_records(200_000, random.Random(seed))


def file_fingerprint(path: Path) -> str:
    status = path.stat()
    return f"{path.resolve()} {status.st_size} {status.st_mtime_ns}"


def records_fingerprint(options: Options) -> str:
    return file_fingerprint(options.records) if options.records else "synthetic"


def generated_workload(name: str, options: Options) -> Workload:
    recipe, seed = RECIPES[name], options.seed
    records = functools.partial(load_records, options.records, seed)
    return Workload(
        name,
        options.subscriptions,
        f"{recipe} {records_fingerprint(options)} {options.subscriptions} {options.posts} {seed}",
        lambda: subscription_lines(recipe, records(), options.subscriptions, seed),
        lambda: post_lines(recipe, records(), options.posts, seed),
    )


def file_lines(path: Path) -> Iterator[str]:
    try:
        with path.open(encoding="utf-8-sig") as lines:
            yield from lines
    except UnicodeDecodeError as error:
        raise Failure(f"{path} is not UTF-8 text") from error


def folder_workload(folder: Path) -> Workload:
    subscriptions, posts = folder / "subscriptions.tsv", folder / "posts.tsv"
    if not (subscriptions.is_file() and posts.is_file()):
        raise Failure(f"workload {folder} is neither one of {', '.join(RECIPES)} "
                      "nor a folder with subscriptions.tsv and posts.tsv")
    if not (subscriptions.stat().st_size and posts.stat().st_size):
        raise Failure(f"workload {folder} has an empty file")
    return Workload(
        folder.resolve().name,
        sum(1 for _ in file_lines(subscriptions)),
        f"{file_fingerprint(subscriptions)} {file_fingerprint(posts)}",
        lambda: file_lines(subscriptions),
        lambda: file_lines(posts),
    )


def chosen_workloads(options: Options, default: Iterable[str] = RECIPES) -> list[Workload]:
    """The workloads that the options name, or else the default ones."""
    workloads = [
        generated_workload(name, options) if name in RECIPES else folder_workload(Path(name))
        for name in options.workloads or default
    ]
    if len({workload.name for workload in workloads}) < len(workloads):
        raise Failure("two workloads have the same name: rename a folder")
    return workloads

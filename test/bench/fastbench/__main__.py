"""Runs SQL benchmarks on a throwaway cluster, and checks that the methods' answers are equal."""

import argparse
import importlib
import pkgutil
from pathlib import Path

from . import benchmarks
from .options import Options
from .report import run_program


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def main() -> None:
    modules = {
        found.name: importlib.import_module(f"{benchmarks.__name__}.{found.name}")
        for found in pkgutil.iter_modules(benchmarks.__path__)
    }
    parser = argparse.ArgumentParser(
        prog="fastbench",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="benchmarks:\n" + "\n".join(
            f"  {name:14} {str(module.__doc__).splitlines()[0]}" for name, module in modules.items()
        ),
    )
    add = parser.add_argument
    add("names", nargs="*", default=["match"], metavar="BENCHMARK", help="or all (default: match)")
    add("--workload", dest="workloads", action="append", default=[], metavar="NAME|FOLDER",
        help="a workload to generate, or a folder of COPY files; may be repeated")
    add("--records", type=Path, metavar="FILE", help="real places or listings to draw from")
    add("--subscriptions", type=positive, default=1_000_000, metavar="N", help="(%(default)s)")
    add("--posts", type=positive, default=100_000, metavar="N", help="(%(default)s)")
    add("--seed", type=int, default=1, metavar="N", help="(%(default)s)")
    add("--repeats", type=positive, default=3, metavar="N", help="take the best of N (%(default)s)")
    add("--keep", type=Path, metavar="DIR", help="keep the prepared data here, and reuse it")
    add("--prepare-only", action="store_true", help="fill the --keep folder and measure nothing")
    add("--no-rivals", dest="rivals", action="store_false",
        help="match, searches: check answers as usual, but time only the index")
    add("--baseline", metavar="REVISION", help="match: also build and time this git revision")
    add("--inserts", type=positive, metavar="N", help="writes: insert only this many rows")
    add("--outlines", type=positive, default=3_000, metavar="N",
        help="outlines: how many there are (%(default)s)")
    add("--vertices", type=positive, default=5_000, metavar="N",
        help="outlines: the size of the largest (%(default)s)")
    add("-c", dest="settings", action="append", default=[], metavar="NAME=VALUE",
        help="a server setting; may be repeated")
    arguments = vars(parser.parse_intermixed_args())

    names = arguments.pop("names")
    options = Options(**arguments)
    if unknown := set(names) - {"all", *modules}:
        parser.error(f"no benchmark {min(unknown)}: choose from all, {', '.join(modules)}")
    if options.prepare_only and not options.keep:
        parser.error("--prepare-only needs --keep (BENCH_DIR)")
    for name in modules if "all" in names else names:
        modules[name].run(options)


if __name__ == "__main__":
    run_program(main)

"""Another revision of the extension, built to be measured beside this one."""

import os
import shutil
import subprocess
from pathlib import Path

from .cluster import CHECKOUT
from .report import Failure, step


def output_of(*command: str | Path, given: bytes | None = None) -> bytes:
    run = subprocess.run(command, input=given, capture_output=True)
    if run.returncode:
        raise Failure(f"{command[0]} failed: {run.stderr.decode(errors='replace').strip()}")
    return run.stdout


def build_revision(revision: str) -> Path:
    """Returns a built copy of a git revision. It stays in build/, so that a rerun only measures."""
    try:
        commit = output_of("git", "-C", CHECKOUT, "rev-parse", "--verify", "--end-of-options",
                           f"{revision}^{{commit}}").decode().strip()
    except (Failure, FileNotFoundError) as error:
        raise Failure(f"--baseline: {revision} is no commit of this checkout") from error
    folder = CHECKOUT / "build" / "baselines" / commit
    with step(f"building {revision}"):
        if not folder.is_dir():
            partial = folder.with_suffix(".partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir(parents=True)
            archive = output_of("git", "-C", CHECKOUT, "archive", commit)
            output_of("tar", "-xC", partial, given=archive)
            partial.rename(folder)
        # MAKEFLAGS has the variables of the `make bench` that may be running this.
        output_of("env", "-u", "MAKEFLAGS", "make", "-sC", folder, f"-j{os.cpu_count() or 1}")
    return folder

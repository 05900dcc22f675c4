"""Build the Lean checker once, into the user's cache."""

import os
import re
import shutil
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import IO

from normalizer.errors import LtlError

SOURCES = Path(__file__).parent
PROGRAM = "ltlcert-check" + ".exe" * (os.name == "nt")
_PATTERNS = ("*.lean", "LtlCert/*.lean", "lakefile.toml", "lean-toolchain")
_LINES_OF_A_FAILURE = 30


def lean_version() -> str:
    """The one that the proofs are written for."""
    return (SOURCES / "lean-toolchain").read_text(encoding="utf-8").strip().partition(":v")[2]


def find_lake() -> str:
    """Lean's build tool."""
    if found := shutil.which("lake"):
        return os.path.abspath(found)
    raise LtlError(
        f"--checker lean needs Lean {lean_version()}, and its program `lake` is not on the PATH.\n"
        f"With conda or micromamba:  conda install -c conda-forge lean4={lean_version()}\n"
        "Or install elan, Lean's own installer, which fetches that version when it is first needed."
    )


def built(report: Callable[[str], None]) -> Path:
    """The checker's program, which lies in the folder where it was built. `report` gets lines of progress.

    The folder is named for the sources and for the installation of Lean, whose libraries the program
    loads. The program appears there last and at once, so if it exists, it is whole and up to date.
    """
    lake = find_lake()
    paths = sorted(path for pattern in _PATTERNS for path in SOURCES.glob(pattern))
    sources = {path.relative_to(SOURCES).as_posix(): path.read_bytes() for path in paths}
    installed = os.stat(lake)
    identity = (sources, os.path.realpath(lake), installed.st_size, installed.st_mtime_ns)
    folder = _cache() / f"lean-{sha256(repr(identity).encode()).hexdigest()[:16]}"
    program = folder / PROGRAM
    try:
        if not program.exists():
            with _locked(folder, report) as lock:
                if not program.exists():
                    report(f"building the Lean checker in {folder}; this takes a few minutes, once")
                    _build(lake, sources, folder, lock, report)
    except OSError as error:
        raise LtlError(
            f"cannot build the Lean checker in {folder}: {error.strerror}; XDG_CACHE_HOME chooses the place"
        ) from None
    return program


def _cache() -> Path:
    chosen = os.environ.get("XDG_CACHE_HOME", "")
    return Path(chosen if os.path.isabs(chosen) else os.path.expanduser("~/.cache")).absolute() / "ltlcert"


@contextmanager
def _locked(folder: Path, report: Callable[[str], None]) -> Iterator[IO[bytes]]:
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "lock", "wb") as lock:
        if os.name == "posix":
            import fcntl

            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                report("waiting for another process, which is building the Lean checker")
                fcntl.flock(lock, fcntl.LOCK_EX)
        yield lock


def _build(
    lake: str, sources: dict[str, bytes], folder: Path, lock: IO[bytes], report: Callable[[str], None]
) -> None:
    for name, content in sources.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    said = []
    with subprocess.Popen(
        [lake, "build", "--no-ansi"],
        cwd=folder,
        env=environment_for(lake),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        # If this process is killed, the build keeps the lock for as long as it runs.
        pass_fds=[lock.fileno()] * (os.name == "posix"),
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            for line in process.stdout or ():
                if step := re.search(r"\[\d+/\d+\] Built .*", line):
                    report(f"  {step[0]}")
                elif not line.startswith("trace:"):
                    said.append(line.rstrip())
        except BaseException:
            process.kill()
            raise
    if process.returncode:
        needs = f"the Lean checker did not build. It is written for Lean {lean_version()}, and {lake} said:"
        raise LtlError("\n".join([needs, *said[-_LINES_OF_A_FAILURE:]]))
    os.replace(folder / ".lake" / "build" / "bin" / PROGRAM, folder / PROGRAM)


def environment_for(lake: str) -> dict[str, str]:
    """Lean's C compiler lies beside `lake`, and must win over any other."""
    beside = os.path.dirname(os.path.realpath(lake))
    return os.environ | {"PATH": beside + os.pathsep + os.environ.get("PATH", "")}

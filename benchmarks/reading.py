"""Processor time of reading each file, against that of normalizing its properties."""

from argparse import ArgumentParser
from pathlib import Path
from time import process_time

from benchmarks.measure import print_table
from normalizer import normalize, read


def seconds(path: Path) -> tuple[float, float]:
    start = process_time()
    properties = read(path)
    middle = process_time()
    for found in properties:
        normalize(found.formula)
    return middle - start, process_time() - middle


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    files = parser.parse_args().files
    times = [seconds(path) for path in files]
    reading, normalizing = map(sum, zip(*times, strict=True))
    excesses = [1000 * (one - other) for one, other in times if one > other]
    slower = f"{len(excesses)}, by at most {max(excesses, default=0):.0f} ms"
    print_table(
        ["Files", "Reading", "Normalizing", "Files that take longer to read"],
        [[len(files), f"{reading:.2f} s", f"{normalizing:.2f} s", slower]],
    )

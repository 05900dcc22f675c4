"""`python -m verify.lean`: build the checker, and print and audit the axioms of its theorem."""

import subprocess
import sys
from functools import partial

from normalizer.errors import LtlError
from verify.lean.build import built, environment_for, find_lake


def main() -> int:
    try:
        lake, program = find_lake(), built(partial(print, file=sys.stderr))
    except LtlError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(f"the checker is {program}", flush=True)
    audit = [lake, "env", "lean", "Audit.lean"]
    return subprocess.run(audit, cwd=program.parent, env=environment_for(lake)).returncode


if __name__ == "__main__":
    raise SystemExit(main())

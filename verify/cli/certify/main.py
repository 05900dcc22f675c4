"""`ltl-certify`. Checking a certificate or a form loads neither the rewriter nor a solver."""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from importlib import import_module
from typing import NamedTuple

from normalizer.shell import arguments
from normalizer.version import __version__
from verify.defaults import COMPARE_SECONDS, REWRITER_SECONDS


class _Command(NamedTuple):
    entry: str
    """The module and the function that run it."""
    purpose: str
    example: str
    timeout: float | None = None


_COMMANDS = {
    "proof": _Command("proof:run", "check certificates", "specs.jsonl"),
    "pairs": _Command(
        "compare:pairs",
        "check another tool's output line by line: equivalent, and in normal form",
        "specs.ltl normal.ltl --form delta2",
        COMPARE_SECONDS,
    ),
    "equiv": _Command(
        "compare:equiv",
        "decide whether two formulas are equivalent",
        "'a W b' '(a U b) | G a'",
        COMPARE_SECONDS,
    ),
    "implies": _Command(
        "compare:implies",
        "decide whether the first formula implies the second",
        "'G(x < 3)' 'G(x < 5)'",
        COMPARE_SECONDS,
    ),
    "sat": _Command(
        "sat:run", "decide whether formulas are satisfiable", "--together specs.ltl", COMPARE_SECONDS
    ),
    "requirements": _Command(
        "requirements:run",
        "find conflicting, redundant and vacuous requirements",
        "specs.csv --report findings.html",
        COMPARE_SECONDS,
    ),
    "rewriter": _Command(
        "rewriter:run", "look for a bug in another rewriter", "--effort 2 -- ltlfilt -r", REWRITER_SECONDS
    ),
    "automaton": _Command(
        "automaton:run",
        "check that an automaton accepts the words of a formula",
        "'G F a' automaton.hoa",
        COMPARE_SECONDS,
    ),
    "form": _Command(
        "form:run", "check the conditions of the normal form, and give the class", "-f 'G(a U b)'"
    ),
}


def main(argv: list[str]) -> int:
    if not argv or argv[0] not in _COMMANDS:
        overview = _overview()
        if _COMMANDS.keys().isdisjoint(argv):
            overview.parse_args(argv)
        overview.error("the command comes before its options")
    name, (entry, purpose, _, timeout) = argv[0], _COMMANDS[argv[0]]
    description = f"{purpose[0].upper()}{purpose[1:]}."
    parser = arguments.command(f"ltl-certify {name}", description, f"\n{_example(name)}\n", timeout)
    module, function = entry.split(":")
    status: int = getattr(import_module(f"{__package__}.{module}"), function)(parser, argv[1:])
    return status


def _example(name: str) -> str:
    return f"  ltl-certify {name} {_COMMANDS[name].example}"


def _overview() -> ArgumentParser:
    parser = arguments.Parser(
        "ltl-certify",
        description="Check certificates, normal forms and equivalences.",
        epilog="examples:\n" + "\n".join(map(_example, _COMMANDS)),
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ltl-certify (ltlcert) {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, command in _COMMANDS.items():
        commands.add_parser(name, help=command.purpose)
    return parser

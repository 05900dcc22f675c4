"""`ltl-automaton`."""

import json
import shutil
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from time import monotonic

from normalizer.errors import LtlError
from normalizer.processes.parallel_map import in_order
from normalizer.processes.pool import Workers
from normalizer.readers.formulas import Setting
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry
from normalizer.shell.lifecycle import exit_status, uninterrupted
from normalizer.shell.screen import Screen, plain
from verify.automata.client import Automata
from verify.automata.task import ACCEPTANCES, MAX_STATES, SECONDS, Built, Shape, task_for
from verify.cli.runner import Runner, Session
from verify.defaults import MEMORY_MIB
from verify.reports.rows import Row, change, row_of
from verify.reports.tally import counted

_DESCRIPTION = """\
Translate LTL formulas, past included, into small deterministic or limit-deterministic automata.
With no PATH and no -f, reads standard input."""
_EXAMPLES = """
  ltl-automaton -f 'G(request -> F grant)'
  ltl-automaton arbiter.tlsf --acceptance parity --verify > arbiter.hoa
  ltl-automaton -f 'FG safe & GF goal' --acceptance ldba --epsilon
  ltl-automaton specs.ltl --stats
  ltl-automaton -f 'G(grant -> O request)' --format svg > grant.svg
"""


class AutomatonSession(Session):
    def __init__(self, options: Namespace, workers: Workers) -> None:
        super().__init__(options, workers)
        self.automata = Automata(workers)

    def require_spot(self) -> None:
        self.automata.require_spot()


@contextmanager
def automaton_runner(options: Namespace) -> Iterator[Runner[AutomatonSession]]:
    with Runner(options, AutomatonSession) as runner:
        runner.prepare(AutomatonSession.require_spot)
        yield runner


def _options(argv: list[str]) -> Namespace:
    parser = arguments.command("ltl-automaton", _DESCRIPTION, _EXAMPLES, SECONDS)
    arguments.add_formulas(parser)
    add = parser.add_argument
    add(
        "--acceptance", choices=ACCEPTANCES, default=ACCEPTANCES[0], help="(default: generic, or Emerson-Lei)"
    )
    add("--state-based", action="store_true", help="put the acceptance marks on states")
    add("--dnf", action="store_true", help="write the acceptance condition in disjunctive normal form")
    add("--epsilon", action="store_true", help="write an LDBA's jumps as ε-edges, as Rabinizer's -e does")
    add("--complete", action="store_true", help="give an LDBA a rejecting sink, as the other kinds have")
    add("--format", choices=("hoa", "dot", "svg"), default="hoa", help="(default: hoa)")
    add("--stats", action="store_true", help="print a line of figures in place of each automaton")
    add(
        "--verify", action="store_true", help="check each automaton against its formula; has its own time-out"
    )
    add(
        "--max-states",
        type=arguments.whole_number,
        default=MAX_STATES,
        metavar="N",
        help=f"of one automaton ({MAX_STATES:,})",
    )
    arguments.add_memory(parser, MEMORY_MIB)
    options = parser.parse_intermixed_args(argv)
    options.shape = Shape(*(getattr(options, field) for field in Shape._fields))
    if options.epsilon and options.acceptance != "ldba":
        raise LtlError("--epsilon needs --acceptance ldba: a deterministic automaton has no jumps")
    if options.format == "svg" and not shutil.which("dot"):
        raise LtlError("--format svg needs the command dot: install Graphviz, or use --format dot")
    return options


def main(argv: list[str]) -> int:
    options = _options(argv)
    inputs = arguments.inputs_of(options)
    verdicts = set()
    with automaton_runner(options) as runner:
        translate = partial(runner.row, _translate, seconds=options.timeout * (1 + options.verify))
        screen = Screen("translating", None if inputs.typed_by_hand else inputs.count)
        with screen, closing(in_order(translate, inputs, options.jobs)) as rows:
            for row in rows:
                verdicts.add(row.record.get("verdict", "proved"))
                with uninterrupted:
                    for note in row.notes:
                        screen.err(note)
                    for line in [[json.dumps(row.record)]] if options.json else row.lines:
                        screen.out(*line)
                    screen.advance()
    if not verdicts:
        raise LtlError("there is no formula in the input")
    return exit_status(verdicts)


def _translate(session: AutomatonSession, entry: Entry, notes: list[str]) -> Row:
    start = monotonic()
    automata, options, reader, left = session.automata, session.options, session.reader, session.deadline.left
    found = reader.read(entry, notes)
    row = Row({"source": entry.source}, [], [])
    # Verifying has as much time again, and drawing needs a little.
    share = (0.5 if options.verify else 1) * (1 if options.format == "hoa" else 0.9)
    built = automata.build(task_for(found, options.shape, options.max_states, reader.limits), left(share))
    figures = _figures(built, monotonic() - start)
    if built.cut_short:
        row.notes.append(f"{entry.source}: note: time ran out on a route, so this is the best so far")
    if options.verify:
        result = automata.check(
            built.hoa,
            entry.source,
            found.formula,
            Setting(limits=reader.limits),
            left(0.95, options.timeout),
            [],
            ldba=options.acceptance == "ldba",
        )
        checked = row_of(entry.source, result, f"{change(result, '')}  ({result.message})", ("formula", ""))
        row.record.update(checked.record)
        row.notes.extend([] if options.json else map(plain, checked.lines))
    if options.json:
        row.record["input"] = reader.spot_text(found)
    row.record.update({key: getattr(built, key) for key in ("hoa", "states", "edges", "sets", "route")})
    if options.stats and not options.json:
        row.lines.append([(entry.source, "dim"), "  ", figures])
    elif row.record.get("verdict") != "refuted":
        if options.format != "hoa":
            draw = automata.dot if options.format == "dot" else automata.svg
            row.record[options.format], clipped = draw(built.hoa, left())
            if clipped:
                message = f"the picture shows only the start of {counted(clipped, 'long guard')}"
                reader.warn(entry, [f"{message}, which --format hoa gives whole"], notes)
        row.lines.append([row.record[options.format].rstrip("\n")])
    return row


def _figures(built: Built, seconds: float) -> str:
    sizes = (
        counted(built.states, "state"),
        counted(built.edges, "edge"),
        counted(built.sets, "acceptance set"),
    )
    return f"{', '.join(sizes)}, route {built.route}, {seconds:.2f} seconds"

"""`ltl-certify rewriter`."""

import json
import shlex
from argparse import REMAINDER, ArgumentParser, ArgumentTypeError, Namespace
from time import monotonic

from normalizer.errors import LtlError
from normalizer.options import FORMS
from normalizer.printers.spot import abbreviate
from normalizer.shell import arguments
from normalizer.shell.lifecycle import exit_status
from normalizer.shell.screen import Screen
from verify.cli.runner import checked_workers
from verify.decide.portfolio import Portfolio
from verify.defaults import MEMORY_MIB
from verify.reports.rows import INDENT, Row, row_of
from verify.rewriters import campaign
from verify.rewriters.inputs import Inputs, chosen_operators
from verify.rewriters.judge import ANY_FORM, Judge
from verify.rewriters.subjects import Command

_PERCENT = 100


def _effort(text: str) -> float:
    try:
        campaign.check_effort(number := float(text))
    except ValueError:
        raise ArgumentTypeError(f"expected a number above 0, not {text!r}") from None
    return number


def _options(parser: ArgumentParser, argv: list[str]) -> Namespace:
    add = parser.add_argument
    add(
        "--form",
        choices=(*FORMS, ANY_FORM),
        default=ANY_FORM,
        help=f"the normal form of the outputs (default: {ANY_FORM}, which checks equivalence alone)",
    )
    add("--past", action="store_true", help="also use the past operators")
    add("--operators", type=str.split, metavar="'OP OP…'", help="use only these, as in '! & | X U'")
    add("--effort", type=_effort, default=1.0, metavar="N", help="multiplies the inputs (default: 1)")
    add("--seed", type=int, default=0, metavar="N", help="the same seed gives the same run (default: 0)")
    arguments.add_memory(parser, MEMORY_MIB)
    add("command", nargs=REMAINDER, metavar="-- COMMAND", help="it reads and writes one formula a line")
    options = parser.parse_args(argv)
    options.command = options.command[options.command[:1] == ["--"] :]
    if not options.command:
        parser.error("name the rewriter after --, as in: ltl-certify rewriter -- ltlfilt -r")
    if options.syntax == "tlsf":
        parser.error("a TLSF specification is not one line: choose another --syntax")
    return options


def run(parser: ArgumentParser, argv: list[str]) -> int:
    options = _options(parser, argv)
    try:
        inputs = Inputs(chosen_operators(options.operators, options.past), options.seed)
    except ValueError as error:
        raise LtlError(str(error)) from None
    subject, start, shown = Command(options.command, options.timeout), monotonic(), 0
    with (
        checked_workers(options, fork_first=False) as workers,
        Screen("testing, in %", lambda: _PERCENT) as screen,
    ):

        def progress(share: float) -> None:
            nonlocal shown
            while shown < int(share * _PERCENT):
                shown += 1
                screen.advance()

        judge = Judge(Portfolio(workers), subject, options.form, options.syntax or "spot", options.jobs)
        outcome = campaign.run(judge, inputs, options.effort, progress)
    row = _row(outcome, subject, options)
    row.record["seconds"] = round(monotonic() - start, 4)
    for line in [[json.dumps(row.record)]] if options.json else row.lines:
        screen.out(*line)
    return exit_status([row.verdict])


def _row(outcome: campaign.Outcome, subject: Command, options: Namespace) -> Row:
    result, trial = outcome.result, outcome.trial
    sides = [abbreviate(side, 200) for side in (result.input, result.output) if side]
    headline = "  =>  ".join(sides) if trial else f"the outputs for {outcome.proved.total():,} inputs"
    row = row_of(shlex.join(options.command), result, headline)
    row.record.update(seed=options.seed, proved=dict(outcome.proved), changed=outcome.changed)
    if trial:
        row.record["repeat"] = subject.repeat(trial.case.text)
        row.lines.append([INDENT, f"repeat: {row.record['repeat']}"])
    else:
        row.lines[1:] = [[INDENT, f"{number:>7,} {kind}"] for kind, number in outcome.proved.items()]
        row.lines.append(
            [INDENT, f"It changed {outcome.changed:,} of them. On other inputs it may still be wrong."]
        )
    return row

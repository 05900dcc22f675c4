"""`ltl-normalize`."""

import sys
from argparse import Namespace
from collections import Counter
from contextlib import ExitStack, closing
from time import monotonic
from typing import Any, NamedTuple, TextIO

from normalizer.api import NO_DERIVATION, derive_parsed, normalize
from normalizer.errors import LtlError
from normalizer.export import TARGETS, in_syntax
from normalizer.options import OUTPUT_FORMS
from normalizer.processes.parallel_map import spread
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry
from normalizer.shell.lifecycle import exit_status, uninterrupted
from normalizer.shell.reader import Reader, described, failed_input, failure
from normalizer.shell.screen import Screen

_DESCRIPTION = """\
Rewrite LTL formulas into the Δ₂ normal form: one line out for each formula in.
A formula that fails gives an empty line. With no PATH and no -f, reads standard input."""
_EXAMPLES = """
  ltl-normalize -f 'G(a U b)'
  ltl-normalize --form dual --strategy paper --explain -f 'F(a W b)'
  ltl-normalize specs.ltl --certificate specs.jsonl > normal.ltl
  ltl-normalize arbiter.tlsf --param n=8 --to smv
  randltl -n 100 a b c | ltl-normalize --json
"""
_GRACE, _SHORTEST_LIMIT = 0.3, 1.0


class _Outcome(NamedTuple):
    record: dict[str, Any]
    notes: list[str]
    certificate: str = ""


class _Job(NamedTuple):
    reader: Reader
    form: str
    strategy: str
    initial: bool
    timeout: float | None
    certify: bool
    explain: bool
    side_conditions: bool
    target: str
    as_json: bool

    def run(self, entry: Entry) -> _Outcome:
        start = monotonic()
        notes: list[str] = []
        try:
            outcome = self._normalize(entry, notes)
        except Exception as error:
            outcome = _failed(entry, error)
            outcome.notes[:0] = notes
        outcome.record.update(described(entry, notes))
        outcome.record["seconds"] = round(monotonic() - start, 4)
        return outcome

    def _normalize(self, entry: Entry, notes: list[str]) -> _Outcome:
        limits = self.reader.limits
        found = self.reader.read(entry, notes)
        text = self.reader.spot_text(found) if self.certify or self.as_json else None
        record: dict[str, Any] = {"source": entry.source, "input": text}
        if self.initial:
            record["initial"] = True
        if self.certify or self.explain:
            derivation = derive_parsed(
                found.formula, text, self.form, self.strategy, limits, self.timeout, self.initial
            )
            record["output"] = in_syntax(derivation.output, self.target, limits)
            record["steps"] = {"total": len(derivation.rules)}
        else:
            output = normalize(
                found.formula,
                self.form,
                self.strategy,
                initial=self.initial,
                limits=limits,
                timeout=self.timeout,
            )
            record["output"] = in_syntax(output, self.target, limits)
        if "\n" in record["output"]:
            raise LtlError("the name of a quoted atom has a line break in it")
        if self.explain:
            notes.append(f"{entry.source}\n{derivation.explain(side_conditions=self.side_conditions)}")
        return _Outcome(record, notes, derivation.certificate() if self.certify else "")


def _failed(entry: Entry, error: Exception) -> _Outcome:
    verdict, message = failure(entry, error)
    return _Outcome(
        {"source": entry.source, "verdict": verdict, **failed_input(entry), "message": message}, [message]
    )


def _options(argv: list[str]) -> Namespace:
    parser = arguments.command("ltl-normalize", _DESCRIPTION, _EXAMPLES, timeout=None)
    arguments.add_formulas(parser)
    arguments.add_form(parser, OUTPUT_FORMS)
    arguments.add_strategy(parser)
    arguments.add_initial(parser)
    arguments.add_memory(parser)
    add = parser.add_argument
    add("--to", choices=TARGETS, default=TARGETS[0], help="the syntax of the output (default: spot)")
    add("--certificate", metavar="FILE", help="write a proof of each result; with -, in place of the results")
    add("--explain", action="store_true", help="show each derivation on standard error")
    add("--side-conditions", action="store_true", help="--explain, with the steps that prove each condition")
    options = parser.parse_intermixed_args(argv)
    options.explain |= options.side_conditions
    if options.strategy == "closed-form" and (options.certificate is not None or options.explain):
        raise LtlError(NO_DERIVATION)
    if options.certificate == "-" and options.json:
        raise LtlError("--json and --certificate - cannot share standard output: name a file")
    return options


def main(argv: list[str]) -> int:
    options = _options(argv)
    inputs = arguments.inputs_of(options)
    certify = options.certificate is not None
    job = _Job(
        arguments.reader_of(options),
        options.form,
        options.strategy,
        options.initial,
        options.timeout,
        certify,
        options.explain,
        options.side_conditions,
        options.to,
        options.json,
    )
    verdicts: Counter[str] = Counter()
    start = monotonic()
    with ExitStack() as stack:
        file = sys.stdout if options.certificate == "-" else None
        if certify and not file:
            file = stack.enter_context(inputs.open_output(options.certificate))
        screen = stack.enter_context(Screen("normalizing", None if inputs.typed_by_hand else inputs.count))
        # The rewriter keeps its own time. Reading and printing do not.
        kill_after = options.timeout and max(options.timeout + _GRACE, _SHORTEST_LIMIT)
        outcomes = spread(job.run, _failed, inputs, options.jobs, kill_after, options.max_memory)
        for outcome in stack.enter_context(closing(outcomes)):
            verdicts[outcome.record.get("verdict", "proved")] += 1
            with uninterrupted:
                _write(outcome, screen, file, options.json)
    if not verdicts:
        raise LtlError("there is no formula in the input")
    if screen.showed_progress:
        done = verdicts["proved"]
        screen.err(f"{done:,} normalized, {verdicts.total() - done:,} failed, in {monotonic() - start:.1f} s")
    return exit_status(verdicts)


def _write(outcome: _Outcome, screen: Screen, certificates: TextIO | None, as_json: bool) -> None:
    for note in outcome.notes:
        screen.err(note)
    if certificates and outcome.certificate:
        certificates.write(outcome.certificate + "\n")
        certificates.flush()
    if as_json:
        import json

        screen.out(json.dumps(outcome.record))
    elif "input" in outcome.record and certificates is not sys.stdout:
        screen.out(outcome.record.get("output", ""))
    screen.advance()

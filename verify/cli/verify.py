"""`verify-rules`."""

import os
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import partial

from normalizer.errors import LtlError
from normalizer.options import OUTPUT_FORMS
from normalizer.processes.parallel_map import in_order
from normalizer.readers.rules import read_user_rule
from normalizer.rules.catalogue import all_rules, rule_named
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry, Inputs
from normalizer.shell.lifecycle import complain, exit_status, uninterrupted
from normalizer.syntax.strict.rule import NAME, Rule
from verify.certified_rewrite import Task
from verify.cli.runner import Runner, Session, add_certificate_option, add_solver_options, certificate_file
from verify.decide.rules import prove
from verify.defaults import VERIFY_SECONDS
from verify.derivations.step_checks import SettledRules
from verify.derivations.verifier import Verifier
from verify.engines.spot_backend import how_to_get_spot
from verify.reports.rows import Row, change, row_of
from verify.reports.tally import AT_FIRST_POSITION, Tally, counted

_DESCRIPTION = """\
Normalize formulas, and check every step with Spot and Z3. With --rules, prove or refute your
own rewrite rules for all contexts. With no argument, prove every built-in rule."""
_EXAMPLES = """
  verify-rules -f 'G(a U b)'
  verify-rules specs/ --form dual --report report.html
  verify-rules --concrete --strategy paper specs.ltl
  echo 'weak-until: p W q == (p U q) | G p' | verify-rules --rules -
  verify-rules
"""
_BUILT_IN = "<built-in>"


def _options(argv: list[str]) -> Namespace:
    parser = arguments.command("verify-rules", _DESCRIPTION, _EXAMPLES, VERIFY_SECONDS)
    arguments.add_formulas(parser)
    arguments.add_form(parser, OUTPUT_FORMS)
    arguments.add_strategy(parser)
    arguments.add_initial(parser)
    add_solver_options(parser)
    add_certificate_option(parser)
    add = parser.add_argument
    add("--concrete", action="store_true", help="give the solvers the literal steps, not their skeletons")
    add("--rules", action="append", metavar="FILE", help="a file of `name: lhs == rhs` lines, a folder, or -")
    add("--report", metavar="FILE", help="also write a self-contained HTML page")
    options = parser.parse_intermixed_args(argv)
    if options.rules and (options.paths or options.formulas):
        parser.error("give either formulas or --rules; for several rule files, repeat --rules")
    if options.rules and options.syntax not in (None, "spot"):
        parser.error("rules are written in Spot's syntax, so --syntax does not apply to --rules")
    if options.certificate is not None and (options.paths or options.formulas):
        parser.error("--certificate is for rules; for a normal form, use ltl-normalize --certificate")
    if options.report and options.report == options.certificate:
        parser.error("--report and --certificate need different files")
    if options.report == "-":
        parser.error("--report needs a file name")
    if mistaken := [path for path in options.paths if path.endswith(".rules")]:
        parser.error(f"{mistaken[0]} holds rules: use --rules {mistaken[0]}")
    return options


def main(argv: list[str]) -> int:
    options = _options(argv)
    of_formulas = bool(options.paths or options.formulas)
    if of_formulas:
        inputs = arguments.inputs_of(options)
    else:
        rule_files = options.rules or []
        inputs = Inputs(
            rule_files, longest=options.max_input, whole_file=options.whole_file, suffixes=(".rules",)
        )
    entries: Iterable[Entry] = inputs
    total: Callable[[], int | None] | None = None if inputs.typed_by_hand else inputs.count
    if not of_formulas and not options.rules:
        entries = catalogue = [
            Entry(_BUILT_IN, number, rule.name) for number, rule in enumerate(all_rules(), 1)
        ]
        total = catalogue.__len__
        if _input_is_waiting():
            complain("note: proving the built-in rules; to verify standard input, use `verify-rules -`")
    tally = Tally("formula" if of_formulas else "rule", options.bound, keep=options.report is not None)
    with ExitStack() as stack:
        # The literal steps of a lone formula get all the cores.
        engine_jobs = options.jobs if options.concrete and total and total() == 1 else 1
        runner = stack.enter_context(Runner(options, Session, engine_jobs))
        if note := runner.prepare(_spot_note):
            complain(note)
        certificates = stack.enter_context(certificate_file(options, inputs))
        if options.report is not None:
            from verify.reports.html_page import html_report

            page = stack.enter_context(inputs.open_output(options.report))

            @stack.callback
            def write_report() -> None:
                # Also after Ctrl-C, with the results so far.
                with uninterrupted:
                    page.write(html_report(tally, note))

        job = partial(_formula_row, runner, {}) if of_formulas else partial(_rule_row, runner)
        tally.print_all(in_order(job, entries, options.jobs), options.json, total, certificates)
    return exit_status(tally.verdicts)


def _input_is_waiting() -> bool:
    try:
        from fcntl import ioctl
        from termios import FIONREAD

        return not os.isatty(0) and any(ioctl(0, FIONREAD, bytes(4)))
    except (ImportError, OSError):
        return False


def _spot_note(session: Session) -> str:
    failure = session.portfolio.spot_failure
    return failure and f"note: Spot {failure}, so only the symbolic engine proves. {how_to_get_spot(failure)}"


def _formula_row(runner: Runner[Session], settled: SettledRules, entry: Entry) -> Row:
    """The workers share what the engines have said of the rules, so that each is asked about once."""
    row = runner.row(_verify_formula, entry, settled.copy())
    settled.update(row.settled_rules or {})
    return row


def _verify_formula(session: Session, settled: SettledRules, entry: Entry, warnings: list[str]) -> Row:
    reader, options, known = session.reader, session.options, set(settled)
    found = reader.read(entry, warnings)
    formula, text = found.formula, reader.spot_text(found)
    verifier = Verifier(
        session.portfolio,
        options.bound,
        session.deadline.left(),
        options.concrete,
        options.report is not None,
        settled,
    )
    task = Task(formula, text, options.form, options.strategy, reader.limits, options.initial)
    result, derivation = verifier.verify(task)
    how = counted(result.steps["total"], "step") if result.steps else "end to end" if result.output else ""
    how = f"{AT_FIRST_POSITION}, {how}" if how and result.initial else how
    row = row_of(entry.source, result, change(result, "=>") + (f"  ({how})" if how else ""))
    row.record["input"] = text
    return row._replace(
        derivation=derivation,
        certificate=None,
        settled_rules={key: settled[key] for key in settled.keys() - known},
    )


def _rule_row(runner: Runner[Session], entry: Entry) -> Row:
    """A rule that cannot be read is still reported under its name."""
    row = runner.row(_prove_rule, entry, multiline=False)
    if heading := NAME.match(entry.text):
        row.record.setdefault("rule", heading[1])
    return row


def _prove_rule(session: Session, entry: Entry, warnings: list[str]) -> Row:
    options = session.options
    rule = _read_rule(options, entry, warnings)
    limits, built_in = session.reader.limits, entry.file == _BUILT_IN
    result = prove(session.portfolio, rule, options.bound, session.deadline, limits, built_in)
    if options.certificate is not None:
        from verify.proofs.verdicts import certified_rule

        result = certified_rule(result, rule, session.portfolio.workers, session.deadline, limits, built_in)
        session.reader.warn(entry, result.warnings, warnings)
    headline = f"{rule.name}: {change(result, '==')}" + " if …" * bool(rule.conditions)
    headline += f"  ({result.message})" if result else ""
    row = row_of(entry.source, result, headline, ("lhs", "rhs"))
    row.record["statement"] = rule.statement()
    return row


def _read_rule(options: Namespace, entry: Entry, warnings: list[str]) -> Rule:
    if entry.problem:
        raise LtlError(entry.problem)
    if entry.file == _BUILT_IN:
        return rule_named(entry.text)
    reader = arguments.reader_of(options)
    rule, ambiguities = read_user_rule(entry.text, f"line {entry.line}", reader.whole_words, reader.limits)
    reader.warn(entry, [one.placed(entry.text) for one in ambiguities], warnings)
    return rule

"""`ltl-certify pairs`, `equiv` and `implies`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from functools import partial
from itertools import zip_longest

from normalizer.errors import LtlError
from normalizer.options import FORMS
from normalizer.processes.parallel_map import in_order
from normalizer.shell import arguments
from normalizer.shell.inputs import Entry
from verify.cli.certify.questions import Questions, add_word_options, ask
from verify.cli.runner import Runner, add_certificate_option, add_solver_options
from verify.decide.equivalence import relate
from verify.reports.rows import Row, change, failed_row, row_of

_ANY_FORM = "any"

Pairing = list[tuple[Entry, Entry]]


def pairs(parser: ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("originals", metavar="ORIGINALS", help="formulas, one a line, or -")
    parser.add_argument(
        "normalized", metavar="NORMALIZED", help="their normal forms, in the same order, or -"
    )
    parser.add_argument(
        "--form",
        choices=(*FORMS, _ANY_FORM),
        default=FORMS[0],
        help=f"the normal form, or {_ANY_FORM} to check equivalence alone (default: primal)",
    )
    add_word_options(parser)
    add_certificate_option(parser)
    add_solver_options(parser)
    options = parser.parse_args(argv)
    if options.originals == options.normalized == "-":
        parser.error("only one of the two files can be standard input")
    originals, results = (
        list(arguments.inputs_from(options, [path]).with_blanks())
        for path in (options.originals, options.normalized)
    )
    return _compare_all(paired(originals, results), options, options.form)


def implies(parser: ArgumentParser, argv: list[str]) -> int:
    return equiv(parser, argv, one_way=True)


def equiv(parser: ArgumentParser, argv: list[str], one_way: bool = False) -> int:
    parser.add_argument("formulas", nargs=2, metavar="FORMULA")
    add_word_options(parser)
    add_certificate_option(parser)
    add_solver_options(parser)
    options = parser.parse_args(argv)
    first, second = (arguments.formula_argument(options, n + 1, options.formulas[n]) for n in range(2))
    return _compare_all([(first, second)], options, None, one_way)


def _compare_all(pairs: Pairing, options: Namespace, form: str | None, one_way: bool = False) -> int:
    """With a `form`, the second formula of each pair must also be in it."""

    def audit(runner: Runner[Questions], pair: tuple[Entry, Entry]) -> Row:
        row = runner.row(_check, pair[0], form, one_way, pair[1])
        if form:
            row.record.setdefault("equivalent", None)
        return row

    return ask(
        options,
        "pair",
        lambda runner: in_order(partial(audit, runner), pairs, options.jobs),
        pairs.__len__,
        [options.originals, options.normalized] if form else [],
    )


def _check(
    questions: Questions, form: str | None, one_way: bool, second: Entry, first: Entry, warnings: list[str]
) -> Row:
    reader = questions.reader
    lhs = reader.read(first, warnings)
    try:
        rhs = reader.read(second, warnings)
    except LtlError as error:
        return failed_row(second, error)
    question, deadline = questions.begin([lhs, rhs], warnings)
    left, right = question.formulas
    result = relate(question, left, right, questions.options.bound, deadline, reader.limits, one_way)
    equivalent = {"proved": True, "refuted": False}.get(result.verdict)
    normal_form = None if form == _ANY_FORM else form
    result = questions.certified(result, "implies" if one_way else "equivalent", question, normal_form)
    if normal_form and result.verdict != "error":
        from verify.derivations.verifier import with_form  # It loads the rewriter.

        result = with_form(result, normal_form)
        if equivalent and not result:
            result = replace(result, message=f"{result.message}, which is all that --form {_ANY_FORM} checks")
        if equivalent is None and result.verdict == "refuted" and questions.options.certificate is not None:
            from verify.proofs.verdicts import uncertified

            result = uncertified(result, "the equivalence is undecided")
    reader.warn(first, result.warnings, warnings)
    headline = change(result, "=>" if one_way else "==") + (f"  ({result.message})" if result else "")
    row = row_of(first.source, result, headline, ("first", "second"))
    if form:
        row.record["equivalent"] = equivalent
    return row


def paired(originals: list[Entry], results: list[Entry]) -> Pairing:
    """Both lists hold an entry for each blank line too.

    A blank line is skipped, unless the counts show that it stands for a formula that failed.
    """
    if broken := [entry for entry in originals + results if entry.problem and not entry.text]:
        return [(entry, entry) for entry in broken]
    formulas, outputs = ([entry for entry in entries if entry.text] for entries in (originals, results))
    if len(outputs) < len(formulas):
        if len(results) == len(originals) > len(formulas):
            return [
                _pair(*pair) for pair in zip(originals, results, strict=True) if pair[0].text or pair[1].text
            ]
        outputs = results[: max(len(formulas), results.index(outputs[-1]) + 1 if outputs else 0)]
    return [_pair(*pair) for pair in zip_longest(formulas, outputs)]


def _pair(original: Entry | None, result: Entry | None) -> tuple[Entry, Entry]:
    if original and result and original.text and result.text:
        return original, result
    if original and original.text:
        reason = f"its line {result.source} is empty" if result else "the second file has fewer formulas"
        lonely = original._replace(problem=f"this formula has no result: {reason}")
    else:
        assert result
        lonely = result._replace(problem="this result has no original: the first file has fewer formulas")
    return lonely, lonely

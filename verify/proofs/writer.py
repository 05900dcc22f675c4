"""Write certificates for questions. The format is specified in docs/certificate-format.md."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from normalizer.errors import LimitError
from normalizer.formula import IFF, TRUE, Formula, make
from normalizer.limits import DEFAULT_LIMITS, Limits
from normalizer.syntax.strict.rule import Rule
from verify.checks import check_line
from verify.decide.portfolio import Deadline
from verify.kernel.checker import InvalidStep
from verify.kernel.form import shape_of
from verify.kernel.questions import VERSION, Statement, filled
from verify.kernel.words import evaluate
from verify.lasso import Lasso
from verify.proofs.builder import Nodes
from verify.proofs.propagation import NotDerivable

# Sharing lets a small formula stand for a huge text.
_LARGEST_WRITTEN = 20_000_000


class Heading(NamedTuple):
    """What a certificate says, without the evidence."""

    claim: str
    holds: bool
    sides: tuple[Formula, ...]
    assume: tuple[Formula, ...] = ()
    hypotheses: tuple[Formula, ...] = ()
    normal_form: str | None = None
    rule: str | None = None
    arithmetic: bool = False
    limits: Limits = DEFAULT_LIMITS

    def with_proof(self, seconds: float | None, rewriting: bool = True) -> str:
        """Raises `TimeoutError` if none is found in time. Without `rewriting`, the proof uses no rule."""
        from verify.proofs.search import ProofSearch  # It loads the solvers.

        statement = Statement(self.claim, self.holds, [*self.sides], [*self.assume, *self.hypotheses])
        search = ProofSearch(statement, self.limits if rewriting else None)
        return self.with_evidence(search.find(Deadline(seconds)))

    def with_word(self, word: Lasso, contexts: Mapping[str, Formula] | None = None) -> str:
        """For a rule, `contexts` give the instance that the word refutes."""
        contexts, nodes = dict(contexts or {}), Nodes()
        letters, loop = _unrolled(word, filled([*self.sides, *self.assume, *self.hypotheses], contexts))
        evidence: dict[str, Any] = {"word": {"prefix": letters[:loop], "cycle": letters[loop:]}}
        if self.claim == "rule":
            evidence["instance"] = {name: nodes.number(context) for name, context in contexts.items()}
        return self.with_evidence({**evidence, "nodes": nodes.rows if contexts else []})

    def with_evidence(self, evidence: Mapping[str, Any]) -> str:
        """No certificate is handed out before the checker has accepted it."""
        if sum(one.size for one in (*self.sides, *self.assume, *self.hypotheses)) > _LARGEST_WRITTEN:
            raise LimitError(f"its formulas have more than {_LARGEST_WRITTEN:,} nodes when written out")
        line = json.dumps({**self.keys(), **evidence}, separators=(",", ":"))
        if not (checked := check_line(line, self.limits)):
            raise NotDerivable(f"the checker refuses the one that was made: {checked.message}")
        return line

    def keys(self) -> dict[str, Any]:
        data: dict[str, Any] = {"version": VERSION, "claim": self.claim, "holds": self.holds}
        if self.rule is not None:
            data["rule"] = self.rule
        data.update(zip(("input", "output"), map(str, self.sides), strict=False))
        data.update(assume=list(map(str, self.assume)), hypotheses=list(map(str, self.hypotheses)))
        if form := self.normal_form:
            data.update(normal_form=form, in_form=not shape_of(self.sides[1], form).fault)
        return data | ({"arithmetic": True} if self.arithmetic else {})


def heading_of(rule: Rule, holds: bool = True, limits: Limits = DEFAULT_LIMITS) -> Heading:
    """A condition `x == y` becomes the assumption `x <-> y`."""
    conditions = tuple(x if y is TRUE and x.op != IFF else make(IFF, (x, y)) for x, y in rule.conditions)
    return Heading("rule", holds, (rule.lhs, rule.rhs), conditions, rule=rule.name, limits=limits)


def _unrolled(word: Lasso, formulas: list[Formula]) -> tuple[list[list[str]], int]:
    """The letters, and a start of the cycle so late that all past operators repeat with it."""
    letters, loop, more = [*word.prefix, *word.cycle], len(word.prefix), 1
    while True:
        try:
            evaluate(formulas, letters, loop)
        except InvalidStep:
            for position in range(loop, loop + more):
                letters.append(letters[position])
            loop, more = loop + more, 2 * more
        else:
            return list(map(sorted, letters)), loop

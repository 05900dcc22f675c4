"""The macros of the C preprocessor, which Spin always runs on a model and NuSMV on request.

No library serves here: we must expand some uses and keep others, keep every line in its place, and
stop at a limit.
"""

from __future__ import annotations

import re
import sys
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from normalizer.errors import LimitError, LtlError

TOKEN = re.compile(
    r"""[A-Za-z_]\w*|\d\w*|\n|[^\S\n]+|"(?:[^"\\\n]|\\.)*"|'\\?.'|\#\#|\[\]|<>|::|.""", re.ASCII | re.DOTALL
)
LAST_LINE = sys.maxsize
_MOST_TOKENS = 400_000
"""For one use of a macro. A whole text may take ten times as many."""
_DEEPEST_ARGUMENT = 100

Keep = Callable[[str, Sequence[str]], bool]
"""Whether to leave a use of the macro with this name, and these tokens in its arguments."""


class Macro(NamedTuple):
    parameters: tuple[str, ...] | None
    body: tuple[str, ...]
    place: str


class _End(NamedTuple):
    """Follows a macro's body among the tokens that are still to be scanned."""

    name: str


class Macros:
    """Every definition in a text, with the line from which it holds."""

    def __init__(self) -> None:
        self._history: dict[str, list[tuple[int, Macro | None]]] = {}

    def __bool__(self) -> bool:
        return bool(self._history)

    def names(self) -> list[str]:
        return list(self._history)

    def define(self, name: str, line: int, macro: Macro | None) -> None:
        self._history.setdefault(name, []).append((line, macro))

    def get(self, name: str, line: int = LAST_LINE) -> Macro | None:
        if not (history := self._history.get(name)):
            return None
        index = bisect_left(history, line, key=lambda entry: entry[0])
        return history[index - 1][1] if index else None

    def reach(self, tokens: Sequence[str], line: int) -> Iterator[str]:
        """These tokens, and those of all macros that they lead to, apart from parameters."""
        work, seen = list(tokens), set(tokens)
        for token in work:
            yield token
            if macro := self.get(token, line):
                work += (fresh := set(macro.body).difference(seen, macro.parameters or ()))
                seen |= fresh

    def expand(self, text: str, line: int = LAST_LINE, keep: Keep | None = None, strict: bool = True) -> str:
        """The text starts on `line`, and keeps its lines. With `strict`, a circular macro is an error."""
        return "".join(_Expansion(self, line, keep, strict).scan(TOKEN.findall(text), 0)) if self else text


class _Expansion:
    def __init__(self, macros: Macros, line: int, keep: Keep | None, strict: bool) -> None:
        self._macros, self._line, self._keep, self._strict = macros, line, keep, strict
        self._active: dict[str, None] = {}
        self._outermost = ""
        self._spent = self._spent_before = 0

    def scan(self, tokens: list[str], depth: int) -> list[str]:
        waiting: list[str | _End] = list(reversed(tokens))
        done: list[str] = []
        while waiting:
            token = waiting.pop()
            if isinstance(token, _End):
                del self._active[token.name]
            elif not (macro := self._macros.get(token, self._line)):
                self._line += token == "\n"
                done.append(token)
            else:
                if not self._active and not depth:
                    self._outermost, self._spent_before = f"{token} ({macro.place})", self._spent
                self._use(token, macro, waiting, done, depth)
        return done

    def _use(self, name: str, macro: Macro, waiting: list[str | _End], done: list[str], depth: int) -> None:
        call = [] if macro.parameters is None else self._call(waiting)
        inside = [token for token in call or () if isinstance(token, str)]
        if name in self._active and call is not None and self._strict:
            raise LtlError(f"the macro {name} ({macro.place}) is circular: it is defined by itself")
        if call is None or name in self._active or (self._keep and self._keep(name, inside)):
            done.append(name)
            return
        del waiting[len(waiting) - len(call) :]
        for end in call:
            if isinstance(end, _End):
                del self._active[end.name]
        body = self._filled(name, macro, [" " if token == "\n" else token for token in inside], depth)
        self._spend(len(body) + len(call) + 1)
        self._active[name] = None
        # The blanks keep the ends of the body from joining the tokens around it.
        waiting += [*["\n"] * inside.count("\n"), " ", _End(name), *reversed(body), " "]

    def _spend(self, tokens: int) -> None:
        self._spent += tokens
        if self._spent - self._spent_before > _MOST_TOKENS or self._spent > 10 * _MOST_TOKENS:
            raise LimitError(
                f"the macro {self._outermost} explodes: it expands to more than {_MOST_TOKENS:,} tokens"
            )

    def _call(self, waiting: list[str | _End]) -> list[str | _End] | None:
        """What is waiting up to the bracket that closes the arguments, or None if there are none."""
        depth = 0
        for count, token in enumerate(reversed(waiting), 1):
            depth += (token == "(") - (token == ")")
            if isinstance(token, str) and not token.isspace() and depth <= 0:
                return waiting[: -count - 1 : -1] if token == ")" and not depth else None
        self._spend(len(waiting))
        return None

    def _filled(self, name: str, macro: Macro, call: list[str], depth: int) -> list[str]:
        arguments = _arguments(name, macro, call)
        expanded: dict[str, list[str]] = {}
        body, result = macro.body, list[str]()
        for index, token in enumerate(body):
            before, after = body[index - 1] if index else "", "".join(body[index + 1 : index + 2])
            written = arguments.get(token, [token])
            if token == "##" or (token == "#" and after in arguments):
                continue
            if before == "#" and token in arguments:
                result.append('"' + re.sub(r'["\\]', r"\\\g<0>", "".join(written)) + '"')
            elif before == "##":
                result[-1:] = [*TOKEN.findall("".join(result[-1:] + written[:1])), *written[1:]]
            elif after == "##" or token not in arguments:
                result += written or [""]
            else:
                if depth > _DEEPEST_ARGUMENT:
                    raise LimitError(f"the macro {self._outermost} explodes: its arguments nest too deeply")
                if token not in expanded:
                    expanded[token] = self.scan(written, depth + 1)
                self._spend(len(expanded[token]))
                result += [" ", *expanded[token], " "]
        return result


def _arguments(name: str, macro: Macro, call: list[str]) -> dict[str, list[str]]:
    parameters = macro.parameters or ()
    is_variadic = parameters[-1:] == ("__VA_ARGS__",)
    found: list[list[str]] = [[]]
    depth = 0
    for token in call[call.index("(") + 1 : -1] if call else ():
        depth += (token == "(") - (token == ")")
        if token == "," and not depth and not (is_variadic and len(found) == len(parameters)):
            found.append([])
        else:
            found[-1].append(token)
    given = [TOKEN.findall("".join(tokens).strip()) for tokens in found]
    given += [[]] * (is_variadic and len(given) == len(parameters) - 1)
    if len(given) != len(parameters) and (parameters or given != [[]]):
        raise LtlError(
            f"the macro {name} ({macro.place}) takes {len(parameters)} arguments, not {len(given)}"
        )
    return dict(zip(parameters, given, strict=False))

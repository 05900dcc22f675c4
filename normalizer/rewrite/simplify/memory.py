"""Results that depend on a formula alone, so that they can serve the next input too."""

from normalizer.formula import Formula
from normalizer.rewrite.engine.core import Engine
from normalizer.rewrite.engine.signature import Signatures

_MOST_REMEMBERED = 30_000


class Memory:
    def __init__(self) -> None:
        self.done: dict[Formula, Formula] = {}
        self.bits = Signatures()
        self.implications: dict[tuple[Formula, Formula], bool] = {}
        self.eventual: dict[Formula, bool] = {}
        self.universal: dict[Formula, bool] = {}


_shared = Memory()


def memory_for(engine: Engine) -> Memory:
    global _shared
    if engine.trace:
        return Memory()  # Each step must be logged again for this input.
    if len(_shared.bits) + len(_shared.done) > _MOST_REMEMBERED:
        _shared = Memory()
    return _shared

"""Parse the expressions of fault trees. `not` binds tightest, then `and`, then `xor`, then `or`."""

import re
from functools import lru_cache
from typing import NamedTuple, Union

from pmsopt._errors import StudyError
from pmsopt.study import limits

_NAME = r"\w[\w.\-]*"
_TOKEN = re.compile(rf"""{_NAME}|"[^"]+"|'[^']+'|\S""")
_LOOSEST_FIRST = ("or", "xor", "and")
_KEYWORDS = {*_LOOSEST_FIRST, "not", "atleast", "true", "false"}


class Operation(NamedTuple):
    operator: str
    operands: tuple["Expression", ...]
    threshold: int = 0


Expression = Union[str, Operation]  # noqa: UP007  A name, or an operation on expressions.


def quoted(name: str) -> str:
    """Write a name so that the parser reads it back."""
    if re.fullmatch(_NAME, name) and name.lower() not in _KEYWORDS:
        return name
    return f"'{name}'" if '"' in name else f'"{name}"'


@lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    parser = _Parser(text)
    expression = parser.chain(0, 0)
    if parser.word:
        raise parser.error("`and`, `or`, `xor` or the end")
    return expression


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = [*_TOKEN.findall(text), ""]
        self._next = 0
        self.word = self._tokens[0].lower()

    def _take(self) -> str:
        self._next += 1
        self.word = self._tokens[self._next].lower()
        return str(self._tokens[self._next - 1])

    def _expect(self, token: str) -> None:
        if self.word != token:
            raise self.error(f"'{token}'")
        self._take()

    def error(self, expected: str) -> StudyError:
        if not self.word:
            return StudyError(f"the expression ends where {expected} should follow")
        column = list(_TOKEN.finditer(self._text))[self._next].start() + 1
        return StudyError(
            f"expected {expected} at character {column} of the expression, not '{self._tokens[self._next]}'"
        )

    def chain(self, level: int, depth: int) -> Expression:
        operator, operands = _LOOSEST_FIRST[level], []
        while True:
            operands.append(self.chain(level + 1, depth) if operator != "and" else self._operand(depth))
            if self.word != operator:
                return operands[0] if len(operands) == 1 else Operation(operator, tuple(operands))
            self._take()

    def _operand(self, depth: int) -> Expression:
        word = self.word
        if depth > limits.NESTING:
            raise StudyError(f"the expression is past the limit of {limits.NESTING} levels; name some parts as `gates`")
        if word not in _KEYWORDS and (word[:1].isalnum() or word[:1] == "_"):
            return self._take()
        if len(word) > 2 and word[0] in "\"'":
            return self._take()[1:-1]
        if word not in ("(", "not", "atleast", "true", "false"):
            raise self.error("a name, `not`, `atleast` or '('")
        self._take()
        if word == "not":
            return Operation("not", (self._operand(depth + 1),))
        if word == "atleast":
            return self._vote(depth + 1)
        if word == "(":
            inner = self.chain(0, depth + 1)
            self._expect(")")
            return inner
        return Operation("and" if word == "true" else "or", ())

    def _vote(self, depth: int) -> Operation:
        self._expect("(")
        if not re.fullmatch("[0-9]{1,9}", self.word):
            raise self.error("the whole number K of atleast(K, ...)")
        threshold, operands = int(self._take()), []
        while self.word == ",":
            self._take()
            operands.append(self.chain(0, depth))
        self._expect(")")
        if threshold > len(operands):
            raise StudyError(f"atleast({threshold}, ...) has only {len(operands)} inputs; lower K or add inputs")
        return Operation("atleast", tuple(operands), threshold)

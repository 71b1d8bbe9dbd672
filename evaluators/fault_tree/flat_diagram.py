"""Decision diagrams as flat arrays: exported from oxidd, and joined where parts share only their first variables."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from oxidd.bdd import BDDManager
from oxidd.zbdd import ZBDDManager

from pmsopt._arrays import Integers

EITHER = -2
"""In place of a variable: the node is true if either child is, and the children are independent."""

_MOST_JOINED_NUMBERS = 100_000_000


class Diagram(NamedTuple):
    """Node 0 is false, node 1 true, and every other node comes after its children."""

    variable: Integers
    children: Integers
    """(nodes, 2): the child if the variable's component is up, and if it is down."""
    roots: Integers
    component: Integers
    moment: Integers
    """With `component`, what each variable stands for."""


@contextmanager
def _scratch_path() -> Iterator[str]:
    """Yield the path of a file in memory where there are such: a disk would take a quarter of a small tree's time."""
    if hasattr(os, "memfd_create") and os.path.isdir("/proc/self/fd"):
        with open(os.memfd_create("diagram"), "rb", buffering=0) as file:
            yield f"/proc/self/fd/{file.fileno()}"
    else:
        with tempfile.TemporaryDirectory() as folder:
            yield os.path.join(folder, "diagram")


def export(manager: BDDManager | ZBDDManager, roots: list[Any]) -> tuple[Integers, Integers, Integers]:
    """Go through oxidd's DDDMP dump, many times quicker than visiting each node from Python."""
    functions: list[Any] = [manager.false(), manager.true(), *roots]
    with _scratch_path() as path:
        manager.export_dddmp(path, functions, ascii=True)
        with open(path, "rb") as dump:
            header = {}
            while (line := dump.readline().split())[0] != b".nodes":
                header[line[0]] = line[1:]
            dump.readline(), dump.readline()  # The two terminals.
            rows = np.fromstring(dump.read().removesuffix(b".end\n"), dtype=np.int64, sep=" ").reshape(-1, 4)
    false, _, *root_numbers = map(int, header[b".rootids"])
    renumber = np.arange(-1, len(rows) + 2)
    renumber[1:3] = (0, 1) if false == 1 else (1, 0)
    support = np.array([int(each) for each in header[b".ids"]], dtype=np.int64)
    variable, children = np.full(len(rows) + 2, -1), np.zeros((len(rows) + 2, 2), dtype=np.int64)
    variable[2:], children[2:] = support[rows[:, 1]], renumber[rows[:, :1:-1]]
    return variable, children, renumber[root_numbers]


def joined(diagram: Diagram, parts: int, shared: int) -> Diagram | None:
    """Return the `or` of the parts, root by root, or None if that is too large. The roots are listed part by part.

    The parts have only the first `shared` variables in common. Once those are decided the parts are independent,
    so their nodes are linked as they are, where an ordinary diagram would copy them for every case.
    """
    variable, children = diagram.variable, diagram.children.astype(np.int32)
    cases = diagram.roots.reshape(parts, -1).T.astype(np.int32, order="C")
    steps: list[tuple[int | None, Integers]] = []
    work = 0
    for current in range(shared + 1):
        if current in (0, shared) or diagram.component[current] != diagram.component[current - 1]:
            private = variable[cases] >= shared
            for part in np.flatnonzero(private.any(axis=0)):
                steps.append((EITHER, np.where(private[:, part], cases[:, part], 0)))
            cases[private] = 0
        cases[(cases == 1).any(axis=1)] = 1
        _, firsts, same = np.unique(cases.view(f"V{4 * parts}").ravel(), return_index=True, return_inverse=True)
        cases = cases[firsts]
        steps.append((None, same))
        if current < shared:
            if (work := work + 2 * len(cases) * (parts + 8)) > _MOST_JOINED_NUMBERS:
                return None
            here = variable[cases] == current
            cases = np.concatenate([np.where(here, children[cases, state], cases) for state in (0, 1)])
            steps.append((current, same))

    nodes, count = cases[:, 0].astype(np.int64), len(variable)
    variables, pairs = [variable], [diagram.children]
    for kind, data in reversed(steps):
        if kind is None:
            nodes = nodes[data]
            continue
        nodes, other = (nodes, data) if kind == EITHER else np.split(nodes, 2)
        new = other != 0 if kind == EITHER else other != nodes
        pairs.append(np.column_stack([nodes[new], other[new]]))
        variables.append(np.full(len(pairs[-1]), kind))
        nodes[new] = np.arange(count, count := count + len(pairs[-1]))
    return diagram._replace(variable=np.concatenate(variables), children=np.concatenate(pairs), roots=nodes)

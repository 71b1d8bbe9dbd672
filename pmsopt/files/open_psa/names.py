"""What a model defines, and which definition a name means where it is used."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from pmsopt._errors import StudyError, suggestion
from pmsopt.files.open_psa.elements import Element

EVENTS = ("gate", "basic-event", "house-event")

_KINDS = {f"define-{kind}": kind for kind in (*EVENTS, "parameter", "CCF-group")}
_CONTAINERS = ("opsa-mef", "model-data", "define-fault-tree", "define-component")


class Definition(NamedTuple):
    name: str
    """Unique in the model: the name of what is public, and the full path of what is private."""
    kind: str
    scope: str
    """The path of its container, with a dot after each name."""
    element: Element


class Namespace:
    """Events share one, whatever their kinds. Parameters have another, and so have common-cause groups."""

    def __init__(self) -> None:
        self.defined: dict[str, Definition] = {}
        self._by_path: dict[str, Definition] = {}

    def add(self, element: Element, kind: str, scope: str, private: bool) -> Definition:
        name = element.attribute("name")
        if "'" in scope + name and '"' in scope + name:
            raise element.error("a name cannot hold both kinds of quotation mark")
        definition = Definition(scope + name if private else name, kind, scope, element)
        for table, key in ((self.defined, definition.name), (self._by_path, scope + name)):
            if (first := table.setdefault(key, definition)) is not definition:
                raise element.error(f"'{name}' is defined twice, first in {first.element.place}")
        return definition

    def meanings(self, name: str, scope: str) -> Iterator[Definition]:
        """Look in the container itself, then among public names and full paths, then in the containers around it."""
        if found := self._by_path.get(scope + name):
            yield found
        if found := self.defined.get(name):
            yield found
        while scope:
            scope = scope[: scope.rfind(".", 0, -1) + 1]
            if found := self._by_path.get(scope + name):
                yield found

    def find(self, reference: Element, kind: str | None, scope: str) -> Definition | None:
        """Return the first meaning that is of the right kind, or None if the name has no meaning at all."""
        name = reference.attribute("name")
        nearest = self._by_path.get(scope + name) or self.defined.get(name)
        if nearest and kind in (None, nearest.kind):  # Nearly every reference ends here.
            return nearest
        meanings = list(self.meanings(name, scope))
        found = next((each for each in meanings if kind in (None, each.kind)), None)
        if meanings and not found:
            raise reference.error(f"'{name}' is referred to as a {kind}, but is defined as a {meanings[0].kind}")
        return found

    def undefined(self, reference: Element, remedy: str) -> StudyError:
        name = reference.attribute("name")
        if private := [each for each in self.defined if each.endswith(f".{name}")]:
            return reference.error(f"'{name}' is private to another container; refer to it as '{private[0]}'")
        near = suggestion(name, self.defined)
        return reference.error(f"'{name}' is not defined. {near if near.endswith('?') else remedy}")

    def in_order(self, uses: dict[str, list[str]]) -> list[str]:
        """Return the names, each after those that it uses."""
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            first = self.defined[cycle[0]]
            chain = " -> ".join(cycle[:12])
            raise first.element.error(
                f"the {first.kind} '{first.name}' depends on itself, in a cycle: {chain}"
            ) from None


class Names:
    def __init__(self, roots: list[Element]) -> None:
        self.events, self.parameters, self.groups = Namespace(), Namespace(), Namespace()
        for root in roots:
            self._collect(root, "", False)
        self._grouped: set[str] = set()
        self.members = {name: self._members(group) for name, group in self.groups.defined.items()}

    def _collect(self, element: Element, scope: str, private: bool) -> None:
        if role := element.attributes.get("role", "").strip():
            if role not in ("private", "public"):
                raise element.error(f"a role is private or public, not '{role[:40]}'")
            private = role == "private"
        if kind := _KINDS.get(element.tag):
            namespace = self.events if kind in EVENTS else self.parameters if kind == "parameter" else self.groups
            namespace.add(element, kind, scope, private)
            return
        if element.tag not in _CONTAINERS:
            raise element.unsupported([*_CONTAINERS, *_KINDS])
        if element.tag.startswith("define-") and element.attributes.get("name"):
            scope += f"{element.attribute('name')}."
        for child in element.children:
            self._collect(child, scope, private)

    def _members(self, group: Definition) -> list[str]:
        """A group defines its members, though they may also be declared without data."""
        private, members = group.name != group.element.attribute("name"), []
        for element in part_of(group.element, "members").parts():
            if element.tag != "basic-event":
                raise element.unsupported(["basic-event"])
            found = self.events.find(element, "basic-event", group.scope)
            if found and private and found.scope != group.scope:
                found = None
            if found and (found.element.children or found.name in self._grouped):
                raise element.error(
                    f"'{found.name}' takes its data from the group '{group.name}', but has data or a group already "
                    f"({found.element.place}); keep one"
                )
            member = found or self.events.add(element, "basic-event", group.scope, private)
            self._grouped.add(member.name)
            members.append(member.name)
        return members


def part_of(group: Element, *tags: str) -> Element:
    found = [each for each in group.children if each.tag in tags]
    if len(found) != 1:
        raise group.error(f"<{group.tag}> must hold one <{tags[0]}>, not {len(found)}")
    return found[0]

"""The plain data that a checked study is made of."""

from collections.abc import Callable
from typing import Any

Fields = dict[str, Any]
"""Fields under the names that users write. A per-phase value is a list of one entry, or of one for each phase."""

Place = tuple[str | int, ...]
Report = Callable[[Place, str], None]
"""Takes the place of a mistake, and its cause."""

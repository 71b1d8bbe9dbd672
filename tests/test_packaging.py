import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_a_wheel_holds_every_package():
    """An editable install finds a new folder by itself, so no other test would miss it."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(path.parent.relative_to(ROOT).parts)
        for top in ("pmsopt", "configs", "evaluators", "problems")
        for path in (ROOT / top).rglob("__init__.py")
    }
    assert set(listed) == {name if name.startswith("pmsopt") else f"pmsopt.{name}" for name in found}

"""A scenario as TOML: finding it, loading it, applying overrides and refusing unknown keys."""

import tomllib
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from ..errors import InputError
from ..exact import Record
from .parser import suggestion
from .text import read_text

MAX_BYTES = 1 << 20
SET_KEYS = ("lower", "upper", "constraints", "axes")
KEYS = {
    "state": ("names", "lower", "upper", "periodic", "constraints"),
    "input": ("names", "lower", "upper", "constraints"),
    "plant": ("dynamics",),
    "assume": ("lipschitz_df", "lipschitz_g", "lipschitz_f", "max_speed", "disturbance", "noise"),
    "task": ("start", "target", "tolerance"),
    "partition": ("min_size", "kind"),
    "planner": (
        "bounds",
        "uncertain_cost",
        "exploration",
        "edge_prior",
        "relax_angle",
        "certified_only",
        "min_hold",
    ),
    "certify": ("models",),
    "simulation": ("seed",),
}


def bundled() -> dict[str, Path]:
    """The scenarios that come with the package, by name."""
    installed, in_checkout = (
        Path(__file__).parents[1] / "bundled",
        Path(__file__).parents[2] / "scenarios",
    )
    folder = installed if installed.is_dir() else in_checkout
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def locate(source: str | Path) -> Path:
    path, known = Path(source), bundled()
    if not path.is_file() and (name := str(source).removesuffix(".toml")) in known:
        return known[name]
    if not path.exists():
        raise InputError(
            f"{source}: no such file, and no bundled scenario of that name ({', '.join(known)})"
        )
    return path


def _loads(text: str) -> Record:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    except ArithmeticError:
        raise ValueError("a number is out of range") from None


def load(source: str | Path) -> Record:
    path = locate(source)
    text = read_text(path, MAX_BYTES)
    try:
        return _loads(text)
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def dumps(document: Record) -> str:
    return tomli_w.dumps(document)


def plain(value: Any, key: str = "", depth: int = 0) -> Any:
    """A copy made of what TOML holds. A float becomes the decimal that prints it, so 0.03 is 3/100."""
    if depth > 8:
        raise InputError(f"{key}: nested too deeply")
    if isinstance(value, Mapping):
        return {
            str(k): plain(v, f"{key}.{k}".lstrip("."), depth + 1)
            for k, v in value.items()
            if v is not None
        }
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), key, depth)
    if isinstance(value, list | tuple):
        return [plain(item, key, depth + 1) for item in value]
    if isinstance(value, Fraction):
        return str(value)
    return Decimal(repr(value)) if isinstance(value, float) else value


def parse_overrides(settings: Iterable[str]) -> Record:
    """KEY=VALUE pairs, where the value is TOML or a bare word."""
    overrides = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {setting}: expected KEY=VALUE")
        try:
            overrides[key] = _loads(f"value = {text}")["value"]
        except ValueError as error:
            if text[0] in "[{\"'":
                raise InputError(f"{key}: the value is not valid TOML: {error}") from None
            overrides[key] = text
    return overrides


def with_overrides(document: Mapping[str, Any], overrides: Mapping[str, Any]) -> Record:
    result = plain(document)
    for key, value in overrides.items():
        *path, last = key.split(".")
        table = result
        for part in path:
            table = table.setdefault(part, {})
            if not isinstance(table, dict):
                raise InputError(f"{key}: {part} is not a table, so it can only be set as a whole")
        table[last] = plain(value, key)
        if value is None:
            del table[last]
    return result


def table(value: Any, key: str, known: Iterable[str]) -> Record:
    if not isinstance(value, dict):
        raise InputError(f"{key}: expected a table")
    for name in value:
        if name not in known:
            homes = [f"{section}.{name}" for section, keys in KEYS.items() if name in keys]
            hint = f"; did you mean {homes[0]}?" if len(homes) == 1 else suggestion(name, known)
            raise InputError(f"{f'{key}.' if key else ''}{name[:80]}: unknown key{hint}")
    return value


def check_keys(document: Record) -> None:
    table(document, "", ["name", "obstacle", *KEYS])
    for section, keys in KEYS.items():
        table(document.get(section, {}), section, keys)


def problem_of(document: Record) -> Record:
    """The part of a scenario that says what the problem is, with no floats: the head of a certificate."""

    def exact(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: exact(item) for key, item in value.items()}
        if isinstance(value, list):
            return [exact(item) for item in value]
        return str(value) if isinstance(value, Decimal) else value

    whole = {
        key: document[key]
        for key in ("state", "input", "plant", "assume", "obstacle")
        if document.get(key)
    }
    parts = {
        "task": ("start", "target"),
        "partition": ("min_size",),
        "planner": ("bounds", "relax_angle"),
    }
    for section, keys in parts.items():
        whole[section] = {
            key: value for key, value in document.get(section, {}).items() if key in keys
        }
    return dict(exact(whole))

"""Finding and reading a TOML file, and applying `--set` to what it holds."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from relay_rt.base.errors import InputError, suggest
from relay_rt.base.files import decode, read_bytes

_LIMIT_BYTES = 4 * 2**20  # a system of a thousand buses takes a tenth of this
_MOST_DEPTH = 32  # ours go five deep; the parser's cost is the square of a key's parts
_DEEP_KEY = (
    r"(?m)(?:^|[\[{,])[ \t]*+"
    r"""(?:(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+)"""
    f"{{{_MOST_DEPTH}}}"
)
_TOO_DEEP = f"keys are nested over {_MOST_DEPTH} deep; write them like zone1.reach_ohm"
_OTHER_KINDS = {
    **dict.fromkeys((".cfg", ".cff", ".csv"), "if it is a record, give it to `relay-rt play`"),
    **dict.fromkeys((".raw", ".dyr", ".m", ".rio", ".hdr"), "`relay-rt import` makes one from it"),
}
_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries configs/ inside the package; a checkout has it beside the package.
SHIPPED = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def shipped_names(folder: str = "") -> list[str]:
    return sorted(path.stem for path in (SHIPPED / folder).glob("*.toml"))


def locate(name: str | Path, folder: str = "", beside: Path = Path()) -> Path:
    """The file that `name` means: a path (relative to `beside`) or a name in configs/`folder`."""
    path = beside / os.path.expanduser(name)  # noqa: PTH111  Path's raises for an unknown user
    names = shipped_names(folder)
    if str(name) in names and not path.is_file():
        return SHIPPED / folder / f"{name}.toml"
    if Path(name).suffix or len(Path(name).parts) > 1 or not names:
        return path
    if not path.is_file():
        raise InputError(f"{name}: neither a file nor a shipped name; {suggest(str(name), names)}")
    return path


def read_toml(path: Path) -> dict[str, Any]:
    text, _ = decode(read_bytes(path, _LIMIT_BYTES))
    text = re.sub("\r\n?", "\n", text).rstrip("\x1a\x00")
    if line := _deep_line(text):
        raise InputError(f"{path}: line {line}: {_TOO_DEEP}")
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: brackets are nested too deeply") from None
    except ValueError as error:
        if advice := _OTHER_KINDS.get(path.suffix.lower()):
            raise InputError(f"{path}: not valid TOML; {advice}") from None
        raise InputError(f"{path}: not valid TOML: {error}{_hint(text, str(error))}") from None
    if _is_deep(data):
        raise InputError(f"{path}: {_TOO_DEEP}")
    return data


def _deep_line(text: str) -> int | None:
    if all(line.count(".") < _MOST_DEPTH for line in text.split("\n")):
        return None
    found = re.search(_DEEP_KEY, text)
    return text.count("\n", 0, found.start()) + 1 if found else None


def _is_deep(data: object) -> bool:
    level = [data]
    for _ in range(_MOST_DEPTH + 1):
        tables = [node.values() for node in level if isinstance(node, dict)]
        lists = [node for node in level if isinstance(node, list)]
        level = [child for children in (*tables, *lists) for child in children]
        if not level:
            return False
    return True


def _hint(text: str, message: str) -> str:
    """The offending line, and the usual cause where it shows."""
    place = re.search(r"at line (\d+)", message)
    if not place:
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()[:100]
    causes = {
        r"[\u201c\u201d\u2018\u2019]": 'use straight quotes (")',
        r"\u00a0": "replace the no-break space by a plain one",
        r"=\s*-?\d+,\d": "write decimals with a point",
        r'=\s*"[^"]*\\': "put text with backslashes in single quotes",
        r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
        r"=\s*[A-Za-z]": "put text in double quotes",
        r"^[^=\[]*$": "start a title or a remark with #",
    }
    fix = next((fix for sign, fix in causes.items() if re.search(sign, line)), "mend the line")
    return f"; {fix}: {line}"


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """`key=value` arguments as a mapping. A value is TOML, or else plain text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not key or not equals:
            raise InputError(f"--set {assignment}: write it as KEY=VALUE, like swing.method=none")
        if _deep_line(text):
            raise InputError(f"--set {key:.60}: {_TOO_DEEP}")
        try:
            overrides[key] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            overrides[key] = text
    return overrides


def with_overrides(data: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `data` with dotted keys set. A number picks from a list, counting from 1."""
    changed = deepcopy(dict(data))
    for key, value in overrides.items():
        *parents, last = key.split(".")
        if len(parents) >= _MOST_DEPTH or _is_deep(value):
            raise InputError(f"cannot set {key:.60}: {_TOO_DEEP}")
        node: Any = changed
        for step in parents:
            slot = _slot(node, step, key)
            node = node.setdefault(slot, {}) if isinstance(node, dict) else node[slot]
        node[_slot(node, last, key)] = value
    return changed


def _slot(node: object, step: str, key: str) -> str | int:
    if isinstance(node, dict):
        return step
    if not isinstance(node, list):
        raise InputError(f"cannot set {key}: what comes before .{step} is a value, not a table")
    if not (step.isdecimal() and 1 <= int(step) <= len(node)):
        raise InputError(f"cannot set {key}: in place of {step}, give 1 to {len(node)}")
    return int(step) - 1

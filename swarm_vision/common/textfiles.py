"""The one place that decodes users' text files and parses their YAML."""

import codecs
import os
import re
from pathlib import Path
from typing import Any

import yaml

from swarm_vision.common import limits
from swarm_vision.common.errors import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The encoding that a file's first bytes mark; UTF-8 if they mark none."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 4 and head[1] == head[3] == 0 and head[0] and head[2]:
        return "utf-16-le"
    if len(head) >= 4 and head[0] == head[2] == 0 and head[1] and head[3]:
        return "utf-16-be"
    return "utf-8"


def read_text(path: Path | str, max_bytes: int = limits.MAX_YAML_BYTES) -> str:
    """A file's text with plain newlines, from UTF-8, UTF-16 or UTF-32."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe, which must be read to know
            data = file.read(max_bytes + 1) if size <= max_bytes else b""
    except OSError as error:
        raise InputError(f"cannot read '{path}': {error.strerror}") from None
    if max(size, len(data)) > max_bytes:
        raise InputError(f"'{path}' is larger than the limit of {max_bytes:,} bytes")
    encoding = detect_encoding(data[:4])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"'{path}' line {line}: byte 0x{data[error.start]:02x} is not {encoding} text; "
            "save the file as UTF-8"
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def inert(cell: Any) -> Any:
    """A CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell


class _Loader(yaml.SafeLoader):
    """Safe YAML that refuses repeated keys and reads numbers as YAML 1.2 does."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    problem = f"key {key.value!r} is given twice; keep one"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


# YAML 1.1 reads 1e-2 as text, 010 as eight, 1:30 as ninety and 2026-01-01 as a date.
_INT, _FLOAT, _DATE = (f"tag:yaml.org,2002:{name}" for name in ("int", "float", "timestamp"))
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag not in (_INT, _FLOAT, _DATE)]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(_INT, re.compile(r"^[-+]?\d[\d_]{0,40}$"), list("-+0123456789"))
_Loader.add_implicit_resolver(
    _FLOAT,
    re.compile(r"^([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN))$"),
    list("-+0123456789."),
)
_Loader.add_constructor(_INT, lambda _, node: int(str(node.value).replace("_", "")))


def _check_size(text: str, source: str) -> None:
    """Refuse deep nesting and alias bombs from the event stream, before anything is built."""
    total = 0
    anchored: dict[str | None, int] = {}
    open_nodes: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in open_nodes):
                raise InputError(f"{source}: alias *{event.anchor} contains itself")
            total += anchored.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append((event.anchor, total))
            total += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = open_nodes.pop()
            anchored[anchor] = total - start
        else:
            total += 1
        if len(open_nodes) > limits.MAX_YAML_DEPTH:
            raise InputError(f"{source} is nested deeper than the limit of {limits.MAX_YAML_DEPTH}")
        if total > limits.MAX_YAML_NODES:
            raise InputError(
                f"{source} holds more than the limit of {limits.MAX_YAML_NODES:,} values"
            )


def parse_yaml(text: str, source: str) -> Any:
    """The value of YAML `text`; `source` names it in errors."""
    text = text.replace("\u00a0", " ")
    try:
        _check_size(text, source)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f" line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; use spaces, not tabs" if "\\t" in str(error.problem) else ""
        cause = ", ".join(part for part in (error.context, error.problem) if part)
        raise InputError(f"{source}{line}: not valid YAML: {cause}{hint}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{source}: not valid YAML: {str(error).splitlines()[0]}") from None


def read_yaml(path: Path | str) -> dict[str, Any]:
    """A YAML file whose top level is a mapping. An empty file is an empty mapping."""
    data = parse_yaml(read_text(path), f"'{path}'")
    if data is None:
        return {}
    if not isinstance(data, dict):
        raise InputError(f"'{path}' must hold `key: value` lines, but holds {str(data)[:60]!r}")
    return {str(key): value for key, value in data.items()}

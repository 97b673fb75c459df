"""Parameters, declared once with unit, bounds and description.

A parameter's ROS name, YAML key, `--set` key and row in the docs all come from its declaration.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from math import degrees, radians
from typing import Any, ClassVar, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from pydantic.fields import FieldInfo

from swarm_vision.common.errors import InputError, nearest, unknown
from swarm_vision.common.textfiles import parse_yaml

_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_CARRIED: dict[str, Any] = {"carried": True}


class Task(Enum):
    """What a user is doing. A parameter that many set says so: `Annotated[int, Task.SWARM]`.

    The reference opens with those, task by task.
    """

    SWARM = "Set up a swarm"
    LAW = "Choose and tune a law"
    SENSING = "Choose what the robots see"
    REALISM = "Make a simulation realistic"
    HARDWARE = "Run a real robot"


def param(default: Any, description: str, *, unit: str = "", **bounds: Any) -> Any:
    """Declare a parameter. `bounds` are pydantic's: ge, gt, le, lt, min_length, max_length."""
    return Field(default, description=description, json_schema_extra={"unit": unit}, **bounds)


def section(model: type[Params], description: str = "") -> Any:
    """Declare a nested group of parameters."""
    return Field(default_factory=model, description=description)


def carried(factory: Callable[[], Any]) -> Any:
    """Declare a field that the program fills in. It is no parameter, and `describe` omits it."""
    return Field(default_factory=factory, json_schema_extra=dict(_CARRIED))


class Params(BaseModel):
    """A group of parameters: frozen, finite, and with no keys but the declared ones."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    shorthand: ClassVar[str | None] = None
    """The key that a bare value stands for, as `arena: room` does for `arena.name`."""

    @classmethod
    def extra_sections(cls) -> Mapping[str, type[Params]]:
        """Nested groups that are known only at run time."""
        return {}

    @model_validator(mode="before")
    @classmethod
    def _normalise(cls, data: Any) -> Any:
        """Accept the shorthand and any letter case in choices; refuse `true` as a number."""
        if cls.shorthand and data is None:
            raise InputError(f"it is empty; give its {cls.shorthand}, or leave the key out")
        if cls.shorthand and isinstance(data, str):
            data = {cls.shorthand: data}
        if not isinstance(data, Mapping):
            return {} if data is None else data
        clean = dict(data)
        for key, value in data.items():
            field = cls.model_fields.get(key)
            if field and isinstance(value, str):
                by_lower = {choice.lower(): choice for choice in _choices(field.annotation)}
                clean[key] = by_lower.get(value.strip().lower(), value)
            elif field and isinstance(value, bool) and field.annotation in (int, float):
                raise InputError(f"{key} must be a number, not {str(value).lower()}")
        return clean


P = TypeVar("P", bound=Params)


@dataclass(frozen=True)
class Row:
    """One parameter, as ROS declarations and the docs need it."""

    key: str
    default: Any
    description: str
    unit: str
    bounds: dict[str, float]
    choices: tuple[str, ...]
    annotation: Any
    task: Task | None


def _choices(annotation: Any) -> tuple[str, ...]:
    if get_origin(annotation) is Literal:
        return tuple(arg for arg in get_args(annotation) if isinstance(arg, str))
    members = get_args(annotation)
    return tuple(c for arg in members if get_origin(arg) is Literal for c in _choices(arg))


def _is_group(annotation: Any) -> bool:
    plain = get_origin(annotation) is None and isinstance(annotation, type)
    return plain and issubclass(annotation, Params)


def _inner_group(annotation: Any) -> Any:
    """The group of parameters in `annotation`, be it bare, optional or in a list; else None."""
    if _is_group(annotation):
        return annotation
    return next(filter(None, map(_inner_group, get_args(annotation))), None)


def _row(key: str, field: FieldInfo) -> Row:
    extra = field.json_schema_extra
    return Row(
        key=key,
        default=field.get_default(call_default_factory=True),
        description=field.description or "",
        unit=str(extra.get("unit", "")) if isinstance(extra, dict) else "",
        bounds={b: getattr(m, b) for m in field.metadata for b in _BOUNDS if hasattr(m, b)},
        choices=_choices(field.annotation),
        annotation=field.annotation,
        task=next((mark for mark in field.metadata if isinstance(mark, Task)), None),
    )


def describe(model: type[Params], prefix: str = "") -> Iterator[Row]:
    """Every parameter of `model`, under its dotted key."""
    for name, field in model.model_fields.items():
        if _is_group(field.annotation):
            yield from describe(_inner_group(field.annotation), f"{prefix}{name}.")
        elif field.json_schema_extra != _CARRIED:
            yield _row(prefix + name, field)
    for name, group in model.extra_sections().items():
        yield from describe(group, f"{prefix}{name}.")


def flatten(data: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested mappings as one mapping with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in data.items():
        if isinstance(value, Mapping):
            flat.update(flatten(value, f"{prefix}{key}."))
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def assign(
    data: Mapping[str, Any], changes: Mapping[str, Any], model: type[Params] | None = None
) -> dict[str, Any]:
    """A nested copy of `data` with `changes` laid over it. Keys of either may be dotted.

    With `model`, a shorthand such as `arena: room` merges with `arena.size` and the like.
    """
    groups = {} if model is None else model.model_fields
    shorthands = {
        name: f"{name}.{short}"
        for name, field in groups.items()
        if _is_group(field.annotation) and (short := _inner_group(field.annotation).shorthand)
    }
    nested: dict[str, Any] = {}
    for key, value in [*flatten(data).items(), *flatten(changes).items()]:
        *parents, leaf = (shorthands.get(key, key) if isinstance(value, str) else key).split(".")
        level = nested
        for parent in parents:
            if level.get(parent) is None:
                level[parent] = {}
            if not isinstance(level[parent], dict):
                raise InputError(f"cannot set {key!r}: {parent!r} is the value {level[parent]!r}")
            level = level[parent]
        level[leaf] = value
    return nested


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` words, as given to `--set`, as a mapping. Values are YAML."""
    parsed = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        key = key.removesuffix(":")  # ROS users write KEY:=VALUE
        if not equals or not key.strip():
            raise InputError(f"setting {setting!r} must be KEY=VALUE, such as speed=0.25")
        parsed[key.strip()] = parse_yaml(value, f"the value of {key.strip()!r}")
    return parsed


def unknown_key(model: type[Params], key: str, prefix: str = "") -> InputError:
    """The error for a key that `model` lacks, with the nearest key that it has."""
    keys = [row.key for row in describe(model)]
    siblings = list(dict.fromkeys(known.partition(".")[0] for known in keys))
    misplaced = [known for known in keys if known.endswith(f".{key}")]
    if not siblings:
        return InputError(f"unknown key {prefix + key!r}; this group has no parameters")
    guesses = " or ".join(repr(prefix + name) for name in misplaced[:3] or [nearest(key, siblings)])
    return InputError(f"unknown key {prefix + key!r}; did you mean {guesses}?")


def _other_angle(value: Any, unit: str, bounds: Mapping[str, float]) -> str | None:
    """A hint, if `value` is in range when read in the other unit of angle."""
    if unit in ("rad", "°") and isinstance(value, int | float) and abs(value) <= 360:
        meant, other = (radians(value), "°") if unit == "rad" else (degrees(value), " rad")
        if min(bounds.values()) <= meant <= max(bounds.values()):
            return f"{value:g}{other} is {meant:.4g}"
    return None


def _explain(model: type[Params], error: Any, prefix: str) -> str:
    """One of pydantic's errors as a sentence that names the key, the value and the remedy."""
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    owner, field, path = model, None, []
    for part in error["loc"]:
        group = model if field is None else _inner_group(field.annotation)
        if isinstance(part, str) and group is None:
            continue  # pydantic's name for one branch of a union
        path.append(str(part))
        if isinstance(part, str):
            owner, field = group, group.model_fields.get(part)
    key = prefix + ".".join(path)
    shown = repr(value) if len(repr(value)) < 60 else f"{repr(value)[:57]}..."
    if kind == "extra_forbidden":
        return str(unknown_key(owner, path[-1], key.removesuffix(path[-1])))
    if kind == "value_error":
        cause, key = str(context["error"]), key.rstrip(".")
        return cause if not key or cause.startswith(f"unknown {key} ") else f"{key}: {cause}"
    if kind == "missing":
        short = path[-1].isdecimal()
        return (
            f"{key.rpartition('.')[0]} = {shown} has too few numbers"
            if short
            else f"{key} is missing"
        )
    if kind == "literal_error" and field and _choices(field.annotation):
        return str(unknown(key, value, _choices(field.annotation)))
    if broken := next((bound for bound in _BOUNDS if bound in context), None):
        row = _row(key, field) if field else None
        bounds = (row and row.bounds) or {broken: context[broken]}
        allowed = " and ".join(f"{_BOUNDS[b]} {limit:g}" for b, limit in bounds.items())
        closest = (
            f"{'' if broken in ('ge', 'le') else f'just {_BOUNDS[broken]} '}{context[broken]:g}"
        )
        unit = f" {row.unit}" if row and row.unit else ""
        remedy = _other_angle(value, unit.strip(), bounds) or f"nearest: {closest}"
        return f"{key} = {shown} is out of range: it must be {allowed}{unit} ({remedy})"
    if kind == "model_type":
        return f"{key.rstrip('.')} = {shown}: this is a group; give it `key: value` lines"
    comma = kind.endswith("_parsing") and "," in str(value)
    hint = "; write decimals with a point and no thousands separator" if comma else ""
    return f"{key} = {shown}: {error['msg'][0].lower()}{error['msg'][1:]}{hint}"


def validate(model: type[P], data: Any, prefix: str = "") -> P:
    """`data` as a `model`, or an InputError. Keys may be dotted; `prefix` leads them in errors."""
    try:
        return model.model_validate(assign({}, data, model) if isinstance(data, Mapping) else data)
    except ValidationError as failure:
        raise InputError(_explain(model, failure.errors()[0], prefix)) from None

"""Decorators that compile a plain function with Numba, and leave it as it is without Numba.

There is no `fastmath`, so a robot's result is the same to the last bit in any batch. Compiled code
releases the GIL, and its division by zero gives infinity where Python's would raise.

Numba's own cache misses a change to a function or constant that comes from another file. So each
function is cached under a digest of its file and of all such things that the file has imported.
"""

import hashlib
import sys
from collections.abc import Callable
from enum import EnumMeta
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

numba: Any
try:
    import numba
    import numba.extending
except ImportError:
    numba = None

Function = TypeVar("Function", bound=Callable[..., Any])
Model = TypeVar("Model", bound=BaseModel)
Record = TypeVar("Record")
Kind = TypeVar("Kind", covariant=True)

COMPILING = numba is not None and not numba.config.DISABLE_JIT
"""Whether functions are compiled. `NUMBA_DISABLE_JIT=1` runs them as Python, to debug them."""

THREADS = numba.config.NUMBA_NUM_THREADS if COMPILING else 1
"""How many threads may run compiled code: one a core, unless `NUMBA_NUM_THREADS` is set."""

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_FIELDS = ((float, np.float64), (int, np.int64), (bool, np.bool_))  # in this order, with no gaps
_layouts: dict[type, np.dtype[Any]] = {}


def compiled(function: Function) -> Function:
    """Compile `function` at its first call, or load it from the cache."""
    return _compile(function, inline="never")


def procedure(function: Function) -> Function:
    """As `compiled`, for a function that neither makes nor returns an array, but fills some in.

    Like a `subroutine` it counts no references, which makes it quicker to call.
    """
    return _compile(function, inline="never", _nrt=False)


def inlined(function: Function) -> Function:
    """As `compiled`, for a small function whose source is pasted into its callers."""
    return _compile(function, inline="always")


def subroutine(function: Function) -> Function:
    """Compile `function` as a part of the compiled functions that call it.

    It may neither make nor return an array. In return it counts no references to its arguments,
    which would take longer than most of our loops. Called from Python, it is plain Python.
    """
    if not COMPILING:
        return function
    register = numba.extending.register_jitable(_nrt=False, forceinline=True, **_OPTIONS)
    return register(_stamped(function))


def _compile(function: Function, **options: object) -> Function:
    if not COMPILING:
        return function
    options |= _OPTIONS
    try:
        return numba.njit(_stamped(function), cache=True, nogil=True, **options)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(function, nogil=True, **options)


class Records(Protocol[Record]):
    """A NumPy array of records, whose fields a class declares with plain annotations:

        class Track:
            x: float
            age: int

    `tracks[3].x` then reads and writes one field, compiled or not, and `tracks["x"]` is a column.
    The class is never instantiated. It tells NumPy the layout, and mypy and an editor the fields.
    """

    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: int, /) -> Record: ...
    @overload
    def __getitem__(self, field: str, /) -> NDArray[Any]: ...
    @overload
    def __getitem__(self, rows: slice | NDArray[Any], /) -> "Records[Record]": ...
    def __setitem__(
        self, rows: int | slice | NDArray[Any], values: "Record | Records[Record]", /
    ) -> None: ...


class Layout(Protocol[Kind]):
    """The NumPy dtype of such records."""

    names: tuple[str, ...]


def layout_of(kind: type[Record]) -> Layout[Record]:
    """The dtype with the `float`, `int` and `bool` fields of a class, or of a `Params` group."""
    if kind not in _layouts:
        if issubclass(kind, BaseModel):
            hints = {name: field.annotation for name, field in kind.model_fields.items()}
        else:
            hints = get_type_hints(kind)
        fields = [(name, dtype) for held, dtype in _FIELDS for name in hints if hints[name] is held]
        _layouts[kind] = np.dtype((np.record, np.dtype(fields, align=True)))
    return cast(Layout[Record], _layouts[kind])


class _MakesRecords(Protocol):
    def __call__(self, count: int, layout: Layout[Record], /) -> Records[Record]: ...


records = cast(_MakesRecords, np.zeros)
"""`records(count, layout)` makes records of zeros, compiled or not."""


def as_record(params: Model) -> Model:
    """The numbers and flags of a group of parameters, as an argument for compiled code."""
    layout = layout_of(type(params))
    one = records(1, layout)
    for name in layout.names:
        one[name][0] = getattr(params, name)
    return one[0]


def _stamped(function: Function) -> Function:
    """`function`, with its module's digest in the name under which it is cached."""
    function.__qualname__ += f"_{_digest(function.__module__)}"
    return function


@cache
def _digest(module: str) -> str:
    names = vars(sys.modules[module])
    digest = hashlib.sha256(Path(__file__).read_bytes() + Path(names["__file__"]).read_bytes())
    for name, value in list(names.items()):
        if not name.startswith("__"):
            digest.update(_identity(value, module).encode())
    return digest.hexdigest()[:12]


def _identity(value: object, module: str) -> str:
    """What compiled code in `module` would take over from one of its global values."""
    if isinstance(value, ModuleType):
        package = module.partition(".")[0]
        return _digest(value.__name__) if value.__name__.startswith(f"{package}.") else ""
    if isinstance(function := getattr(value, "py_func", value), FunctionType):
        return function.__qualname__
    if isinstance(value, np.ndarray):
        return value.tobytes().hex()
    if isinstance(value, tuple):
        return " ".join(_identity(item, module) for item in value)
    if isinstance(value, int | float | str | np.generic | np.dtype):
        return repr(value)
    if isinstance(value, EnumMeta):
        return repr(value.__members__)
    return repr(getattr(value, "_fields", "")) if isinstance(value, type) else ""

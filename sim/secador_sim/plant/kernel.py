"""Compiling the plant's loops with numba, and handing them their constants.

A loop takes its constants and running totals as a `Record`, by name. Plain arrays hold only what varies from
cell to cell.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.extending import is_jitted
from numpy.typing import ArrayLike, NDArray

Record = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])
# numba keeps every dtype object that it meets, and is slow the first time, so equal records share one.
_DTYPES: dict[tuple[str, ...], np.dtype[Any]] = {}


def record(values: Mapping[str, ArrayLike]) -> Record:
    """Return an array whose fields are the given names: of one element, or as long as the columns given."""
    dtype = _DTYPES.setdefault(tuple(values), np.dtype([(name, np.float64) for name in values]))
    named = np.zeros(max(np.size(column) for column in values.values()), dtype)
    for name, column in values.items():
        named[name] = column
    return named


def compiled(function: _Function) -> _Function:
    """Compile a marching loop or a correlation, and keep its signature for the type checker."""
    dispatcher: Any = numba.njit(error_model="numpy")(function)
    dispatcher._cache = _WholeCache(dispatcher)
    return cast(_Function, dispatcher)


def uncompiled(function: _Function) -> _Function:
    """A compiled function as plain Python, where any object with its attributes stands for a record."""
    return cast(_Function, cast(Any, function).py_func)


class _WholeCache(FunctionCache):  # type: ignore[misc]
    """numba's disk cache, keyed also by every function and constant that is compiled into the function.

    numba itself watches only the function's own file, and would go on running another file's old physics.
    """

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self._dispatcher = dispatcher

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, str]:
        digest = hashlib.sha256(repr(list(_ingredients(self._dispatcher, (), set()))).encode())
        return super()._index_key(sig, codegen), digest.hexdigest()


def _ingredients(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[object]:
    """Yield all that numba would freeze of a value, in code that mentions `names`."""
    if is_jitted(value):
        function = value.py_func
        yield function.__module__, function.__qualname__
        if function not in seen:
            seen.add(function)
            yield sorted(value.targetoptions.items())
            names = tuple(_names(function.__code__))
            closed = tuple(cell.cell_contents for cell in function.__closure__ or ())
            used = tuple(function.__globals__[name] for name in names if name in function.__globals__)
            yield from _ingredients((function.__code__, function.__defaults__, closed, used), names, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if (value, names) not in seen:
            seen.add((value, names))
            yield from _ingredients(tuple(vars(value).get(name) for name in names), names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _ingredients(value.co_consts, names, seen)
    elif isinstance(value, tuple):
        yield len(value)
        for item in value:
            yield from _ingredients(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    else:
        yield getattr(value, "__name__", type(value).__name__) if callable(value) else value


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)

"""Compiles the loops over a trace, and keeps them in the user's cache."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numba
import numpy as np
from numpy.typing import NDArray

from wsl.base.files import cache_folder

P = ParamSpec("P")
T = TypeVar("T")
Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

_numba: Any = numba


def is_compiled() -> bool:
    return (cache_folder() / "analysis").is_dir()


def inner(function: Callable[P, T]) -> Callable[P, T]:
    """For what a `loop` calls. Keep both in one file: the cache sees no change in another."""
    compiled: Callable[P, T] = _numba.njit(function)
    return compiled


def loop(function: Callable[P, T]) -> Callable[P, T]:
    """For what Python calls. A cache that is damaged or cannot be written only costs time."""
    cached, fresh = _numba.njit(function), _numba.njit(function)

    @functools.wraps(function)
    def call(*arguments: P.args, **_keywords: P.kwargs) -> T:
        if not cached.signatures and not fresh.signatures:
            _load(cached, arguments)
        result: T = (cached if cached.signatures else fresh)(*arguments)
        return result

    return call


def _load(dispatcher: Any, arguments: tuple[object, ...]) -> None:
    usual, _numba.config.CACHE_DIR = _numba.config.CACHE_DIR, str(cache_folder() / "analysis")
    try:
        dispatcher.enable_caching()
        dispatcher.compile(tuple(map(_numba.typeof, arguments)))
    except Exception:
        with contextlib.suppress(Exception):
            dispatcher._cache.flush()
    finally:
        _numba.config.CACHE_DIR = usual

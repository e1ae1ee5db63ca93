"""How the dynamic program is compiled, and where the machine code is kept."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from schedmodel.engines import FEASIBLE_MW
from schedmodel.state import HOURS_NOISE

Function = TypeVar("Function", bound=Callable[..., Any])

SOLVER = f"dayahead dp, numba {numba.__version__}"

# Compiled code allocates nothing, so it can do without numba's reference counts, which cost more
# than the arithmetic here. `_nrt` is private, which is one reason for numba's upper bound.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return register_jitable(**_OPTIONS)(function)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached where it can be."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # no cache folder can be written, so each process compiles for itself
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def source_digest() -> str:
    """Give a digest that changes with any file of this package, or a constant that it imports."""
    sources = [file.read_bytes() for file in sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(repr((sources, FEASIBLE_MW, HOURS_NOISE)).encode()).hexdigest()

"""The kinds of kernel that the annealers are made of."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from pdrp_planner.compiled import kernel

Records = NDArray[np.void]

small_kernel = kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
"""Inlined into its callers. It allocates nothing, and so needs no reference counts."""
inner_kernel = kernel(_nrt=False, no_cpython_wrapper=True)
outer_kernel = kernel(_nrt=False)
whole: Callable[[Any], int] = cast(Any, np.int64)
truth: Callable[[Any], bool] = cast(Any, np.bool_)
"""For arguments that are constants or int32, for each of which numba would compile the kernel again."""
unsigned: Callable[[Any], int] = cast(Any, np.uint64)
"""For an index in a tight loop. Numba tests a signed one for counting from the end."""


def record(floats: str, integers: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.float64) for name in floats.split()] + [(name, np.int64) for name in integers.split()])

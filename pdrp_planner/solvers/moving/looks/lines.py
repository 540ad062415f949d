"""A strip in the form that vector operations paint. Lengths are in blocks, from the first block's centre."""

from typing import Any

import numpy as np

from pdrp_planner.solvers.llvm_vectors import F32, I32, address, multiply_add, spread

FIELDS = (
    "ux",
    "uy",
    "along",
    "across",
    "half_length",
    "squared_width",
    "ahead",
    "density",
    "reach_along",
    "reach_across",
    "colour",
    "thermal",
)
LINE = np.dtype([(name, np.float32) for name in FIELDS])
"""`along` and `across` place the origin, seen from the strip's middle. `squared_width` is the square of half its width,
`ahead` half the length of a rectangular picture or 0, and `density` the count for a unit of length in view. A block
gets no looks if its centre is further from the middle than `reach_along` or `reach_across`.
`colour` and `thermal` are the shares of people whom the pictures make out."""


def fields_of(context: Any, builder: Any, kind: Any, lines: Any, number: Any, lanes: int) -> dict[str, Any]:
    """The fields of line `number`, each repeated to fill a vector."""
    first = builder.bitcast(address(context, builder, kind, lines, number), F32.as_pointer())
    return {name: spread(builder, builder.load(builder.gep(first, [I32(k)])), lanes) for k, name in enumerate(FIELDS)}


def along_and_across(builder: Any, line: dict[str, Any], x: Any, y: Any) -> tuple[Any, Any]:
    """Where points lie from the strip's middle. Reversing the strip only flips the signs, so its looks are the same."""
    along = multiply_add(builder, y, line["uy"], multiply_add(builder, x, line["ux"], line["along"]))
    across = multiply_add(builder, y, line["ux"], multiply_add(builder, builder.fneg(x), line["uy"], line["across"]))
    return along, across

"""What the loops that are written as LLVM vectors share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir
from numba.core import cgutils

F32, I32 = ir.FloatType(), ir.IntType(32)


def address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def load(builder: Any, at: Any, element: Any, lanes: int) -> Any:
    vector = ir.VectorType(element, lanes)
    return builder.load(builder.bitcast(at, vector.as_pointer()), align=4)


def store(builder: Any, vector: Any, at: Any) -> None:
    builder.store(vector, builder.bitcast(at, vector.type.as_pointer()), align=4)


def joined(builder: Any, vectors: list[Any]) -> Any:
    """End to end. They are of one length, and their number is a power of two."""
    while len(vectors) > 1:
        lanes = 2 * vectors[0].type.count
        order = ir.Constant(ir.VectorType(I32, lanes), list(range(lanes)))
        vectors = [builder.shuffle_vector(*vectors[k : k + 2], order) for k in range(0, len(vectors), 2)]
    return vectors[0]


def spread(builder: Any, value: Any, lanes: int) -> Any:
    vector = ir.Constant(ir.VectorType(value.type, lanes), None)
    first = builder.insert_element(vector, value, I32(0))
    return builder.shuffle_vector(first, vector, ir.Constant(ir.VectorType(I32, lanes), None))


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def multiply_add(builder: Any, one: Any, other: Any, more: Any) -> Any:
    """In one instruction, where the processor has it."""
    return call(builder, f"llvm.fmuladd.v{one.type.count}f32", one.type, one, other, more)


@contextmanager
def each_bit(builder: Any, mask: Any) -> Iterator[Any]:
    """A loop over the numbers of its set bits. It must have one."""
    left, body, after = (
        cgutils.alloca_once_value(builder, mask),
        builder.append_basic_block(),
        builder.append_basic_block(),
    )
    builder.branch(body)
    builder.position_at_end(body)
    bits = builder.load(left)
    yield builder.cttz(bits, ir.IntType(1)(1))
    builder.store(bits := builder.and_(bits, builder.sub(bits, mask.type(1))), left)
    builder.cbranch(cgutils.is_not_null(builder, bits), body, after)
    builder.position_at_end(after)

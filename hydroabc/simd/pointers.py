"""For primitives that move vectors in and out of arrays."""

from typing import Any


def vector_pointer(
    context: Any, builder: Any, array_type: Any, vector_type: Any, array: Any, position: Any
) -> Any:
    """To one vector of a contiguous array that is seen as a list of them."""
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(builder.bitcast(data, vector_type.as_pointer()), [position])

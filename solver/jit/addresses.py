"""Calling one kernel from another by its address.

An ordinary call copies the callee into the caller and compiles it there again, which for a large
kernel takes seconds. By address the two are compiled once each, in either order.
"""

from collections.abc import Callable
from typing import Any, cast

import numba
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def address_of(kernel: Callable[..., bool], *arguments: object) -> int:
    """Where a kernel's machine code for arguments of these types is. Compiles it if need be."""
    dispatcher = cast(Any, kernel)
    argument_types = tuple(map(numba.typeof, arguments))
    dispatcher.compile(argument_types)
    result = dispatcher.overloads[argument_types]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _call_at(_context: Any, _address: Any, arguments: Any) -> Any:
    """Call a kernel that returns a bool, with a tuple of arguments.

    Nothing checks that their types are those that were given to `address_of`.
    """

    def lower(context: Any, builder: Any, _signature: Any, operands: Any) -> Any:
        convention = context.call_conv
        function_type = convention.get_function_type(types.boolean, arguments.types)
        function = builder.inttoptr(operands[0], function_type.as_pointer())
        values = cgutils.unpack_tuple(builder, operands[1])
        status, result = convention.call_function(
            builder, function, types.boolean, arguments.types, values
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.boolean(types.intp, arguments), lower


call_at = intrinsic(_call_at)

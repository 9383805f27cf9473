"""Functions that exist only inside the compiled functions that call them.

Numba optimises every function and emits its machine code, and then does both again within each
caller, and each caller's caller. A subroutine is only translated, so that work is done once.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code to be linked into callers, and neither optimised nor run by itself."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def register_subroutine(function: Callable[..., Any]) -> None:
    """Let compiled code call `function`, with positional arguments."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: tuple[Any, ...], _keywords: Any) -> Any:
            return _translate(function, tuple(map(types.unliteral, arguments))).signature

    def lower(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        translated = _translate(function, signature.args)
        context.add_linking_libs([translated.library])
        return context.call_internal(builder, translated.fndesc, signature, operands)

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(lower)


@cache
def _translate(function: Callable[..., Any], argument_types: tuple[Any, ...]) -> Any:
    flags = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
    flags.nrt = False
    flags.error_model = "numpy"
    flags.forceinline = True  # A call would copy every array of a named tuple.
    target = cpu_target.target_context
    library = _LinkOnlyLibrary(target.codegen(), function.__name__)
    return compiler.compile_internal(
        cpu_target.typing_context, target, library, function, argument_types, None, flags, {}
    )

"""Defines a numba type that holds one number for each of WIDTH samples, in vector registers.

Arithmetic on it is written as for one sample, so one equation serves numpy arrays in the fit and
vector instructions in the simulator. LLVM splits each operation over whatever registers the CPU
has. Nothing here knows about ships; elementary.py has the functions that equations call.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen, config, rewrites
from numba.core.imputils import lower_builtin, lower_cast, lower_getattr_generic
from numba.core.ir import Arg, Assign, Const, Expr
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import intrinsic, models, register_model

# Four registers' worth, so that one's latency is hidden behind the others' work.
_FEATURES = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
WIDTH = 64 if "+avx512f" in _FEATURES else 32

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)


class LanesType(types.Type):
    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Number) else None


class MaskType(types.Type):
    """Holds the result of a comparison, lane by lane."""


class RowsType(types.Type):
    """Points to consecutive rows of lanes: `rows[i]` reads or writes one, and `rows + i` skips i of them."""


class NamedType(RowsType):
    """Points to rows that are read by name, as in `c.Yv`. `c.terms` points to the rows after those.

    `c.has_roll` is whether "roll" is among `parts`, and is known when compiling.
    """

    def __init__(self, variant: str, fields: tuple[str, ...]) -> None:
        self.kind, *self.parts = variant.split("+")
        self.fields = fields
        super().__init__(f"Named({variant}, {len(fields)})")  # numba tells types apart by this name


LANES, MASK, ROWS = LanesType("Lanes"), MaskType("Mask"), RowsType("Rows")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))
for _pointer in (RowsType, NamedType):
    register_model(_pointer)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS.as_pointer()))


@lower_cast(types.Number, LanesType)
def _to_every_lane(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    single = context.cast(builder, value, source, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), single, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INTEGERS(None))


def _define(functions: list[Any], result: Any, arguments: list[Any], emit: Callable[..., Any]) -> None:
    """Gives operators or functions a meaning for these types. A plain number stands for all lanes."""

    def fits(given: Any, wanted: Any) -> bool:
        if wanted is LANES:
            return isinstance(given, LanesType | types.Number)
        return isinstance(given, type(wanted))

    def generic(self: Any, given: Any, keywords: Any) -> Any:
        ours = not all(isinstance(argument, types.Number) for argument in given)
        if ours and len(given) == len(arguments) and all(map(fits, given, arguments)):
            return result(*arguments)
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *values)

    for function in functions:
        infer_global(function)(type("Template", (AbstractTemplate,), {"generic": generic}))
        lower_builtin(function, *arguments)(lower)


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"{name}.v{WIDTH}f32"), [x])

    return emit


def _arithmetic(instruction: str) -> Callable[..., Any]:
    # "contract" allows fused multiply-adds. No other fast-math flag: NaN must survive to be seen.
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",))


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


def _power_of_two(builder: Any, whole: Any) -> Any:
    exponent = builder.add(builder.fptosi(whole, _INTEGERS), _INTEGERS([127] * WIDTH))
    return builder.bitcast(builder.shl(exponent, _INTEGERS([23] * WIDTH)), _FLOATS)


def _any_lane(builder: Any, mask: Any) -> Any:
    whole = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, whole), whole(0))


def _store(builder: Any, rows: Any, i: Any, value: Any) -> Any:
    builder.store(value, builder.gep(rows, [i]), align=4)
    return cgutils.voidptr_t(None)


def define_elementary(where: Any, sqrt: Any, rint: Any, exp2: Any, any_lane: Any) -> None:
    """Compiles these five Python functions as single vector instructions. `exp2` is for whole numbers."""
    _define([where], LANES, [MASK, LANES, LANES], lambda builder, *values: builder.select(*values))
    _define([sqrt], LANES, [LANES], _llvm("llvm.sqrt"))
    _define([rint], LANES, [LANES], _llvm("llvm.nearbyint"))
    _define([exp2], LANES, [LANES], _power_of_two)
    _define([any_lane], types.boolean, [MASK], _any_lane)


_define([operator.add, operator.iadd], LANES, [LANES, LANES], _arithmetic("fadd"))
_define([operator.sub, operator.isub], LANES, [LANES, LANES], _arithmetic("fsub"))
_define([operator.mul, operator.imul], LANES, [LANES, LANES], _arithmetic("fmul"))
_define([operator.truediv], LANES, [LANES, LANES], _arithmetic("fdiv"))
_define([operator.neg], LANES, [LANES], lambda builder, x: builder.fneg(x))
_define([abs], LANES, [LANES], _llvm("llvm.fabs"))
_define([operator.lt], MASK, [LANES, LANES], _comparison("<"))
_define([operator.le], MASK, [LANES, LANES], _comparison("<="))
_define([operator.gt], MASK, [LANES, LANES], _comparison(">"))
_define([operator.ge], MASK, [LANES, LANES], _comparison(">="))
_define([operator.eq], MASK, [LANES, LANES], _comparison("=="))
_define([operator.and_], MASK, [MASK, MASK], lambda builder, a, b: builder.and_(a, b))
_define([operator.or_], MASK, [MASK, MASK], lambda builder, a, b: builder.or_(a, b))
_define([operator.invert], MASK, [MASK], lambda builder, a: builder.xor(a, _BITS([1] * WIDTH)))
_define([operator.add], ROWS, [ROWS, types.intp], lambda builder, rows, i: builder.gep(rows, [i]))
_define([operator.setitem], types.none, [ROWS, types.intp, LANES], _store)
_define(
    [operator.getitem],
    LANES,
    [ROWS, types.intp],
    lambda builder, rows, i: builder.load(builder.gep(rows, [i]), align=4),
)


@infer_getattr
class _NamedAttributes(AttributeTemplate):
    key = NamedType

    def generic_resolve(self, named: NamedType, name: str) -> Any:
        return ROWS if name == "terms" else LANES if name in named.fields else None


@lower_getattr_generic(NamedType)
def _named_row(context: Any, builder: Any, named: NamedType, rows: Any, name: str) -> Any:
    if name == "terms":
        return builder.gep(rows, [cgutils.intp_t(len(named.fields))])
    return builder.load(builder.gep(rows, [cgutils.intp_t(named.fields.index(name))]), align=4)


@rewrites.register_rewrite("before-inference")
class _PartsAsConstants(rewrites.Rewrite):
    """Makes an argument's `has_…` a constant, so that numba drops the branch not taken before typing it."""

    def __init__(self, state: Any) -> None:
        self.arguments = state.args

    def match(self, function: Any, block: Any, *types: Any) -> bool:
        self.block, self.found = block, []
        if not any(isinstance(one, NamedType) for one in self.arguments):
            return False
        for statement in block.find_insts(Assign):
            read = statement.value
            if isinstance(read, Expr) and read.op == "getattr" and read.attr.startswith("has_"):
                owner = function.get_definition(read.value)
                if isinstance(owner, Arg):
                    self.found.append((statement, read.attr[4:] in self.arguments[owner.index].parts))
        return bool(self.found)

    def apply(self) -> Any:
        for statement, present in self.found:
            statement.value = Const(present, statement.loc)
        return self.block


@intrinsic
def rows_at(typing: Any, array: Any, offset: Any) -> Any:
    """Returns the rows from `offset` numbers into a contiguous float32 array.

    The caller must keep the array alive.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return builder.bitcast(builder.gep(data, [values[1]]), _FLOATS.as_pointer())

    return ROWS(array, types.intp), emit


@intrinsic(prefer_literal=True)
def named(typing: Any, rows: Any, kind: Any, fields: Any) -> Any:
    """Returns the same rows, to be read by name.

    `kind` and `fields` are constant strings: such as "mmg+roll", and the names separated by spaces.
    """
    result = NamedType(kind.literal_value, tuple(fields.literal_value.split()))
    return result(rows, kind, fields), lambda context, builder, signature, values: values[0]


@intrinsic
def every_lane(typing: Any, number: Any) -> Any:
    """Returns one number in all lanes, for example as the start of a sum."""
    return LANES(LANES), lambda context, builder, signature, values: values[0]

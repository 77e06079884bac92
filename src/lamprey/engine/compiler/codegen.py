"""Write a graph as LLVM code that works on eight points at a time.

Going to LLVM directly takes hundredths of a second for a model, where numba takes seconds, and
leaves nothing to a vectoriser's judgement.
"""

import math
from typing import Any

from llvmlite import ir

from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.linking import ENTRY

WIDTH = 8
TIME, STATES, PARAMETERS = range(3)  # the groups of inputs

_INDEX = ir.IntType(64)
_REALS = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(_INDEX, WIDTH)
_INSTRUCTIONS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv", "negate": "fneg"}
_INTRINSICS = {"^": "pow", "min": "minimum", "max": "maximum"}
# ln 2 in two parts: whole multiples of the first are exact.
_LN2_HIGH = math.ldexp(round(math.ldexp(math.log(2), 32)), -32)
_LN2_LOW = -4.2009150726810846e-11


def generate(graph: Graph, outputs: list[int]) -> str:
    """kernel(time, states, parameters, out, points, shared), on [row][point] arrays.

    There must be at least WIDTH points. If `shared` is set, all of them use one block of
    parameters, [row][WIDTH].
    """
    module = ir.Module()
    kind = ir.FunctionType(ir.VoidType(), [ir.PointerType(ir.DoubleType())] * 4 + [_INDEX] * 2)
    function = ir.Function(module, kind, ENTRY)
    *arrays, out, points, shared = function.args
    entry, loop, done = (function.append_basic_block(name) for name in ("entry", "loop", "done"))
    code = _VectorCode(entry)
    is_shared = code.icmp_signed("!=", shared, _INDEX(0))
    last = code.sub(points, _INDEX(WIDTH))
    code.branch(loop)

    code.position_at_end(loop)
    counter = code.phi(_INDEX)
    # The last block overlaps the one before it, so that no array needs padding.
    point = code.select(code.icmp_signed("<", counter, last), counter, last)
    stride = code.select(is_shared, _INDEX(WIDTH), points)
    offset = code.select(is_shared, _INDEX(0), point)
    values: dict[int, Any] = {}
    for position in graph.needed_for(outputs):
        operation, *details = graph.nodes[position]
        if operation == "constant":
            values[position] = _reals(details[0])
        elif operation == "input":
            group, row = details
            if group == PARAMETERS:
                block = code.block_at(arrays[group], row, stride, offset)
            else:
                block = code.block_at(arrays[group], row, points, point)
            values[position] = code.load(block, align=8)
        else:
            values[position] = code.apply(operation, *(values[index] for index in details))
    for row, position in enumerate(outputs):
        code.store(values[position], code.block_at(out, row, points, point), align=8)
    following = code.add(counter, _INDEX(WIDTH))
    counter.add_incoming(_INDEX(0), entry)
    counter.add_incoming(following, loop)
    code.cbranch(code.icmp_signed("<", following, points), loop, done)

    code.position_at_end(done)
    code.ret_void()
    return str(module)


def _reals(value: float) -> ir.Constant:
    return ir.Constant(_REALS, [float(value)] * WIDTH)


def _integers(value: int) -> ir.Constant:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


class _VectorCode(ir.IRBuilder):
    def block_at(self, array: Any, row: int, stride: Any, offset: Any) -> Any:
        index = self.add(self.mul(_INDEX(row), stride), offset)
        return self.bitcast(self.gep(array, [index]), ir.PointerType(_REALS))

    def apply(self, operation: str, *arguments: Any) -> Any:
        if operation in _INSTRUCTIONS:
            return getattr(self, _INSTRUCTIONS[operation])(*arguments)
        if operation in ("<", "<=", "==", "!="):
            compare = self.fcmp_unordered if operation == "!=" else self.fcmp_ordered
            return self.select(compare(operation, *arguments), _reals(1), _reals(0))
        if operation == "where":
            test, then, otherwise = arguments
            return self.select(self.fcmp_unordered("!=", test, _reals(0)), then, otherwise)
        if operation in ("exp", "log"):  # LLVM's versions would call the C library point by point
            return getattr(self, operation)(*arguments)
        return self.intrinsic(_INTRINSICS.get(operation, operation), *arguments)

    def intrinsic(self, name: str, *arguments: Any) -> Any:
        kind = ir.FunctionType(_REALS, [_REALS] * len(arguments))
        declared = self.module.declare_intrinsic(f"llvm.{name}.v{WIDTH}f64", fnty=kind)
        return self.call(declared, arguments)

    def where(self, x: Any, comparison: str, bound: float, then: Any, otherwise: Any) -> Any:
        return self.select(self.fcmp_ordered(comparison, x, _reals(bound)), then, otherwise)

    def polynomial(self, x: Any, coefficients: list[float]) -> Any:
        """By Estrin's scheme, whose steps need not wait for each other as Horner's do."""
        terms = [_reals(coefficient) for coefficient in coefficients]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            joined = [self.intrinsic("fmuladd", high, x, low) for low, high in pairs]
            unpaired = terms[2 * len(joined) :]
            terms, x = joined + unpaired, self.fmul(x, x)
        return terms[0]

    def exp(self, x: Any) -> Any:
        """exp(x) = 2^k exp(r) with |r| < ln(2) / 2, and Taylor's series for exp(r)."""
        bounded = self.where(x, ">", -750, self.where(x, "<", 710, x, _reals(710)), _reals(-750))
        k = self.intrinsic("rint", self.fmul(bounded, _reals(1 / math.log(2))))
        r = self.intrinsic("fmuladd", k, _reals(-_LN2_HIGH), bounded)
        r = self.intrinsic("fmuladd", k, _reals(-_LN2_LOW), r)
        result = self.polynomial(r, [1 / math.factorial(n) for n in range(14)])
        whole = self.fptosi(k, _INTEGERS)
        half = self.ashr(whole, _integers(1))
        for power in (half, self.sub(whole, half)):  # in halves, as 2^k itself may overflow
            bits = self.shl(self.add(power, _integers(1023)), _integers(52))
            result = self.fmul(result, self.bitcast(bits, _REALS))
        return self.select(self.fcmp_ordered("==", x, x), result, x)

    def log(self, x: Any) -> Any:
        """log(x) = k ln(2) + 2 atanh((m - 1) / (m + 1)) for x = 2^k m, with m near 1."""
        normal = self.where(x, "<", 1e-300, self.fmul(x, _reals(2.0**64)), x)
        bits = self.bitcast(normal, _INTEGERS)
        root_half = _integers(0x3FE6A09E667F3BCD)
        whole = self.ashr(self.sub(bits, root_half), _integers(52))
        m = self.bitcast(self.sub(bits, self.shl(whole, _integers(52))), _REALS)
        k = self.fsub(self.sitofp(whole, _REALS), self.where(x, "<", 1e-300, _reals(64), _reals(0)))
        s = self.fdiv(self.fsub(m, _reals(1)), self.fadd(m, _reals(1)))
        series = self.polynomial(self.fmul(s, s), [2 / (2 * n + 1) for n in range(11)])
        result = self.intrinsic("fmuladd", k, _reals(math.log(2)), self.fmul(s, series))
        beyond = self.where(x, "==", 0, _reals(-math.inf), _reals(math.nan))
        return self.where(x, ">", 0, self.where(x, "<", math.inf, result, x), beyond)

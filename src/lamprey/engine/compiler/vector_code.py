"""The operations of a graph, as LLVM instructions on eight points at a time."""

import math
from collections.abc import Sequence
from typing import Any

from llvmlite import ir

from lamprey.config.model.arithmetic import carry_out
from lamprey.config.model.operations import LLVM_COMPARISONS, LLVM_INSTRUCTIONS, Native

WIDTH = 8
INDEX = ir.IntType(64)
REAL = ir.DoubleType()
REALS = ir.VectorType(REAL, WIDTH)

_LANE = ir.IntType(32)
_INTEGERS = ir.VectorType(INDEX, WIDTH)
# LLVM's exp and log would call the C library point by point. The others are only for kernels.
_OUR_OWN = ("exp", "log", "row_at", "look_up", "if_reached")
# ln 2 in two parts: whole multiples of the first are exact.
_LN2_HIGH = math.ldexp(round(math.ldexp(math.log(2), 32)), -32)
_LN2_LOW = -4.2009150726810846e-11


def reals(value: float) -> ir.Constant:
    return ir.Constant(REALS, [float(value)] * WIDTH)


def _integers(value: int) -> ir.Constant:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


class VectorCode(ir.IRBuilder):
    liberties: tuple[str, ...] = ()  # that LLVM may take with arithmetic

    def apply(self, operation: str, *arguments: Any) -> Any:
        if operation in _OUR_OWN:
            return getattr(self, operation)(*arguments)
        return carry_out(operation, arguments, self.natively, reals)

    def natively(self, native: Native, arguments: Sequence[Any]) -> Any:
        name = native.llvm
        if name in LLVM_INSTRUCTIONS:
            return getattr(self, name)(*arguments, flags=self.liberties)
        if name in LLVM_COMPARISONS:
            return self.select(self.fcmp_ordered(name, *arguments), reals(1), reals(0))
        if name == "select":
            test, then, otherwise = arguments
            return self.select(self.fcmp_unordered("!=", test, reals(0)), then, otherwise)
        if name.startswith("llvm."):
            return self.intrinsic(name.removeprefix("llvm."), *arguments)
        kind = ir.FunctionType(REAL, [REAL] * len(arguments))
        function = self.module.declare_intrinsic(name, fnty=kind)
        points = zip(*map(self.lanes, arguments), strict=True)
        return self.gathered([self.call(function, point) for point in points])

    def intrinsic(self, name: str, *arguments: Any) -> Any:
        kind = ir.FunctionType(REALS, [REALS] * len(arguments))
        declared = self.module.declare_intrinsic(f"llvm.{name}.v{WIDTH}f64", fnty=kind)
        return self.call(declared, arguments)

    def gathered(self, numbers: list[Any]) -> Any:
        vector = REALS(ir.Undefined)
        for lane, number in enumerate(numbers):
            vector = self.insert_element(vector, number, _LANE(lane))
        return vector

    def lanes(self, vector: Any) -> list[Any]:
        return [self.extract_element(vector, _LANE(lane)) for lane in range(WIDTH)]

    def spread(self, number: Any) -> Any:
        first = self.insert_element(REALS(ir.Undefined), number, _LANE(0))
        return self.shuffle_vector(first, first, ir.VectorType(_LANE, WIDTH)(None))

    def where(self, x: Any, comparison: str, bound: float, then: Any, otherwise: Any) -> Any:
        return self.select(self.fcmp_ordered(comparison, x, reals(bound)), then, otherwise)

    def polynomial(self, x: Any, coefficients: list[float]) -> Any:
        """By Estrin's scheme, whose steps need not wait for each other as Horner's do."""
        terms = [reals(coefficient) for coefficient in coefficients]
        while len(terms) > 1:
            pairs = zip(terms[::2], terms[1::2], strict=False)
            joined = [self.intrinsic("fmuladd", high, x, low) for low, high in pairs]
            unpaired = terms[2 * len(joined) :]
            terms, x = joined + unpaired, self.fmul(x, x)
        return terms[0]

    def exp(self, x: Any) -> Any:
        """exp(x) = 2^k exp(r) with |r| < ln(2) / 2, and Taylor's series for exp(r)."""
        bounded = self.where(x, ">", -750, self.where(x, "<", 710, x, reals(710)), reals(-750))
        k = self.intrinsic("rint", self.fmul(bounded, reals(1 / math.log(2))))
        r = self.intrinsic("fmuladd", k, reals(-_LN2_HIGH), bounded)
        r = self.intrinsic("fmuladd", k, reals(-_LN2_LOW), r)
        result = self.polynomial(r, [1 / math.factorial(n) for n in range(14)])
        whole = self.fptosi(k, _INTEGERS)
        half = self.ashr(whole, _integers(1))
        for power in (half, self.sub(whole, half)):  # in halves, as 2^k itself may overflow
            bits = self.shl(self.add(power, _integers(1023)), _integers(52))
            result = self.fmul(result, self.bitcast(bits, REALS))
        return self.select(self.fcmp_ordered("==", x, x), result, x)

    def log(self, x: Any) -> Any:
        """log(x) = k ln(2) + 2 atanh((m - 1) / (m + 1)) for x = 2^k m, with m near 1."""
        normal = self.where(x, "<", 1e-300, self.fmul(x, reals(2.0**64)), x)
        bits = self.bitcast(normal, _INTEGERS)
        root_half = _integers(0x3FE6A09E667F3BCD)
        whole = self.ashr(self.sub(bits, root_half), _integers(52))
        m = self.bitcast(self.sub(bits, self.shl(whole, _integers(52))), REALS)
        k = self.fsub(self.sitofp(whole, REALS), self.where(x, "<", 1e-300, reals(64), reals(0)))
        s = self.fdiv(self.fsub(m, reals(1)), self.fadd(m, reals(1)))
        series = self.polynomial(self.fmul(s, s), [2 / (2 * n + 1) for n in range(11)])
        result = self.intrinsic("fmuladd", k, reals(math.log(2)), self.fmul(s, series))
        beyond = self.where(x, "==", 0, reals(-math.inf), reals(math.nan))
        return self.where(x, ">", 0, self.where(x, "<", math.inf, result, x), beyond)

    def if_reached(self, slope: Any, value: Any) -> Any:
        """-0 where the slope is -0. Elsewhere the value, with its own -0 turned to 0."""
        is_unreached = self.icmp_signed("==", self.bitcast(slope, _INTEGERS), _integers(-(2**63)))
        return self.select(is_unreached, slope, self.fadd(value, reals(0)))

    def table(self, name: str) -> Any:
        """A table's value is the bits of its address. The numbers stay outside the code."""
        stored = ir.GlobalVariable(self.module, REAL, name)
        return self.spread(self.bitcast(self.ptrtoint(stored, INDEX), REAL))

    def opened(self, table: Any) -> tuple[Any, Any]:
        """A table's length, and a pointer to its first entry."""
        address = self.bitcast(self.extract_element(table, _LANE(0)), INDEX)
        start = self.inttoptr(address, ir.PointerType(REAL))
        return self.load(start), self.gep(start, [INDEX(1)])

    def look_up(self, table: Any, row: Any) -> Any:
        length, entries = self.opened(table)
        last = self.spread(self.fsub(length, REAL(1)))
        row = self.where(row, ">", 0, row, reals(0))
        row = self.fptosi(self.select(self.fcmp_ordered("<", row, last), row, last), _INTEGERS)
        return self.gathered([self.load(self.gep(entries, [at])) for at in self.lanes(row)])

    def row_at(self, table: Any, x: Any) -> Any:
        """By bisection. All lanes take the same number of steps, and none of them branches."""
        length, entries = self.opened(table)
        count, targets, before = self.fptosi(length, INDEX), self.lanes(x), self.block
        search, found = self.append_basic_block("search"), self.append_basic_block("found")
        self.branch(search)

        self.position_at_end(search)
        span, lows = self.phi(INDEX), [self.phi(INDEX) for _ in targets]
        half, rows = self.lshr(span, INDEX(1)), []
        for low, target in zip(lows, targets, strict=True):
            middle = self.add(low, half)
            is_reached = self.fcmp_ordered("<=", self.load(self.gep(entries, [middle])), target)
            rows.append(self.add(low, self.and_(half, self.sext(is_reached, INDEX))))
            low.add_incoming(INDEX(0), before)
            low.add_incoming(rows[-1], search)
        rest = self.sub(span, half)
        span.add_incoming(count, before)
        span.add_incoming(rest, search)
        self.cbranch(self.icmp_signed(">", rest, INDEX(1)), search, found)

        self.position_at_end(found)
        return self.gathered([self.sitofp(row, REAL) for row in rows])

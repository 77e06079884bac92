"""The operations of a graph as LLVM code on one point.

It is written as text, which is much faster to make than by llvmlite's builder.
"""

import struct
from collections.abc import Mapping, Sequence

from lamprey.config.model.arithmetic import carry_out
from lamprey.config.model.operations import LLVM_COMPARISONS, LLVM_INSTRUCTIONS, Native
from lamprey.engine.compiler.graph import TABLE_READS, Graph

# As `Graph.table` describes them. A table starts with its length.
_TABLE_FUNCTIONS = """
define internal double @look_up(ptr %table, double %row) {
  %length = load double, ptr %table
  %last = fsub double %length, 1.0
  %is_past_first = fcmp ogt double %row, 0.0
  %from_first = select i1 %is_past_first, double %row, double 0.0
  %is_before_last = fcmp olt double %from_first, %last
  %within = select i1 %is_before_last, double %from_first, double %last
  %index = fptosi double %within to i64
  %place = getelementptr [1 x double], ptr %table, i64 1, i64 %index
  %entry = load double, ptr %place
  ret double %entry
}
define internal double @row_at(ptr %table, double %x) {
start:
  %length = load double, ptr %table
  %count = fptosi double %length to i64
  br label %search
search:
  %span = phi i64 [%count, %start], [%rest, %search]
  %low = phi i64 [0, %start], [%row, %search]
  %half = lshr i64 %span, 1
  %middle = add i64 %low, %half
  %place = getelementptr [1 x double], ptr %table, i64 1, i64 %middle
  %entry = load double, ptr %place
  %is_reached = fcmp ole double %entry, %x
  %row = select i1 %is_reached, i64 %middle, i64 %low
  %rest = sub i64 %span, %half
  %goes_on = icmp sgt i64 %rest, 1
  br i1 %goes_on, label %search, label %found
found:
  %result = sitofp i64 %row to double
  ret double %result
}
"""


class ScalarCode:
    """Functions on one array, %memory. `slots` says where the nodes that are kept in it are."""

    def __init__(self, graph: Graph, slots: Mapping[int, int]) -> None:
        self._graph, self._slots = graph, slots
        self.lines: list[str] = []
        self._declarations: set[str] = set()
        self.values: dict[int, str] = {}  # those that the present function has at hand

    def emit(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def place(self, slot: int) -> str:
        return self.emit(f"getelementptr double, ptr %memory, i64 {slot}")

    def store(self, value: str, slot: int) -> None:
        self.lines.append(f"store double {value}, ptr {self.place(slot)}")

    def text(self) -> str:
        return "\n".join([*self.lines, *sorted(self._declarations)])

    def fetch(self, position: int) -> str:
        node = self._graph.nodes[position]
        if node[0] == "constant":
            return _constant(node[1])
        if node[0] == "table":
            self._declarations |= {f"@{node[1]} = external global double", _TABLE_FUNCTIONS}
            return f"@{node[1]}"
        if position not in self.values:
            slot = node[2] if node[0] == "input" else self._slots[position]
            self.values[position] = self.emit(f"load double, ptr {self.place(slot)}")
        return self.values[position]

    def compute(self, position: int) -> str:
        if arguments := [self.fetch(argument) for argument in self._graph.arguments(position)]:
            self.values[position] = self._apply(self._graph.nodes[position][0], arguments)
        return self.fetch(position)

    def _apply(self, operation: str, arguments: list[str]) -> str:
        if operation in TABLE_READS:
            return self.emit(f"call double @{operation}(ptr {arguments[0]}, double {arguments[1]})")
        return carry_out(operation, arguments, self._natively, _constant)

    def _natively(self, native: Native, arguments: Sequence[str]) -> str:
        name, listed = native.llvm, ", ".join(arguments)
        if name in LLVM_INSTRUCTIONS:
            return self.emit(f"{name} double {listed}")
        if name in LLVM_COMPARISONS:
            test = self.emit(f"fcmp {name} double {listed}")
            return self.emit(f"select i1 {test}, double 1.0, double 0.0")
        if name == "select":
            test = self.emit(f"fcmp une double {arguments[0]}, 0.0")
            return self.emit(f"select i1 {test}, double {arguments[1]}, double {arguments[2]}")
        function = f"{name}.f64" if name.startswith("llvm.") else name
        return self.emit(self.call("double", function, [f"double {one}" for one in arguments]))

    def call(self, result: str, function: str, arguments: list[str]) -> str:
        """The instruction. Each argument is a type and a value."""
        types = ", ".join(argument.rsplit(" ", 1)[0] for argument in arguments)
        self._declarations.add(f"declare {result} @{function}({types})")
        return f"call {result} @{function}({', '.join(arguments)})"


def _constant(value: float) -> str:
    return f"0x{struct.pack('>d', value).hex()}"

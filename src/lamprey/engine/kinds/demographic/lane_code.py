"""The same operations on several points at once, with the very same results."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

from lamprey.config.model.operations import LLVM_COMPARISONS, LLVM_INSTRUCTIONS, Native
from lamprey.engine.compiler.graph import TABLE_READS, Graph
from lamprey.engine.kinds.demographic.scalar_code import ScalarCode
from lamprey.engine.kinds.demographic.slots import LANES

REALS, FLAGS, INDICES = (f"<{LANES} x {kind}>" for kind in ("double", "i1", "i32"))
ZEROS = "zeroinitializer"
# These have one right answer. Any other function is called lane by lane, so that it rounds alike.
_EXACT = tuple(
    f"llvm.{name}" for name in ["sqrt", "floor", "fabs", "copysign", "minimum", "maximum"]
)


class LaneCode(ScalarCode):
    """A value is one number, unless it follows from one that has a number for each lane."""

    def __init__(self, graph: Graph, slots: Mapping[int, int]) -> None:
        super().__init__(graph, slots)
        self._wide = {ZEROS}

    def emit_wide(self, instruction: str) -> str:
        self._wide.add(name := self.emit(instruction))
        return name

    def wide(self, value: str) -> str:
        if value in self._wide:
            return value
        first = self.emit(f"insertelement {REALS} poison, double {value}, i32 0")
        return self.shuffled(first, first, [0] * LANES)

    def shuffled(self, first: str, second: str, places: Iterable[int]) -> str:
        """The lanes of the second are numbered after those of the first."""
        listed = ", ".join(f"i32 {place}" for place in places)
        return self.emit_wide(
            f"shufflevector {REALS} {first}, {REALS} {second}, {INDICES} <{listed}>"
        )

    def shifted(self, value: str, by: int, filler: str) -> str:
        """To later lanes. The first ones are the filler's."""
        places = [lane - by if lane >= by else LANES + lane for lane in range(LANES)]
        return self.shuffled(self.wide(value), filler, places)

    def lane(self, value: str, lane: int | str) -> str:
        if value not in self._wide:
            return value
        return self.emit(f"extractelement {REALS} {value}, i64 {lane}")

    def gathered(self, numbers: Iterable[str]) -> str:
        found = "poison"
        for lane, number in enumerate(numbers):
            found = self.emit_wide(f"insertelement {REALS} {found}, double {number}, i32 {lane}")
        return found

    def arithmetic(self, instruction: str, *arguments: str) -> str:
        return self.emit_wide(f"{instruction} {REALS} {', '.join(map(self.wide, arguments))}")

    def test(self, comparison: str, left: str, right: str) -> str:
        return self.emit(f"fcmp {comparison} {REALS} {self.wide(left)}, {self.wide(right)}")

    def _chosen(self, test: str, then: str, otherwise: str) -> str:
        then, otherwise = self.wide(then), self.wide(otherwise)
        return self.emit_wide(f"select {FLAGS} {test}, {REALS} {then}, {REALS} {otherwise}")

    def _apply(self, operation: str, arguments: list[str]) -> str:
        if operation in TABLE_READS:
            return self._lane_by_lane(partial(super()._apply, operation), arguments)
        return super()._apply(operation, arguments)

    def _natively(self, native: Native, arguments: Sequence[str]) -> str:
        name = native.llvm
        if not self._wide.isdisjoint(arguments):
            if name in LLVM_INSTRUCTIONS:
                return self.arithmetic(name, *arguments)
            if name in LLVM_COMPARISONS:
                return self._chosen(self.test(name, *arguments), "1.0", ZEROS)
            if name == "select":
                return self._chosen(self.test("une", arguments[0], ZEROS), *arguments[1:])
            if name in _EXACT:
                typed = [f"{REALS} {self.wide(argument)}" for argument in arguments]
                return self.emit_wide(self.call(REALS, f"{name}.v{LANES}f64", typed))
        return self._lane_by_lane(partial(super()._natively, native), arguments)

    def _lane_by_lane(self, apply: Callable[[list[str]], str], arguments: Sequence[str]) -> str:
        if self._wide.isdisjoint(arguments):
            return apply(list(arguments))
        points = [[self.lane(argument, lane) for argument in arguments] for lane in range(LANES)]
        return self.gathered([apply(point) for point in points])

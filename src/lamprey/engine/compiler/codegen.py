"""Write a graph as LLVM code that works on eight points at a time.

Going to LLVM directly takes hundredths of a second for a model, where numba takes seconds, and
leaves nothing to a vectoriser's judgement.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from lamprey.engine.compiler.graph import Graph
from lamprey.engine.compiler.linking import ENTRY
from lamprey.engine.compiler.vector_code import INDEX, REAL, REALS, WIDTH, VectorCode, reals

TIME, STATES, PARAMETERS, OUT = range(4)  # the groups of inputs, and the outputs
KERNEL_ARGUMENTS = [*[ir.PointerType(REAL)] * 4, INDEX, INDEX]


def generate(graph: Graph, outputs: list[int], may_fuse: bool) -> str:
    """kernel(time, states, parameters, out, points, shared), on [row][point] arrays.

    There must be at least WIDTH points. If `shared` is set, all of them use one block of
    parameters, [row][WIDTH].
    """
    code = KernelCode(KERNEL_ARGUMENTS)
    code.liberties = ("contract",) if may_fuse else ()
    with code.for_each_block():
        values: dict[int, Any] = {}
        for position in graph.needed_for(outputs):
            operation, *details = graph.nodes[position]
            if operation == "constant":
                values[position] = reals(details[0])
            elif operation == "input":
                values[position] = code.load(code.block_at(details[0], INDEX(details[1])), align=8)
            elif operation == "table":
                values[position] = code.table(details[0])
            else:
                values[position] = code.apply(operation, *(values[index] for index in details))
        for row, position in enumerate(outputs):
            code.store(values[position], code.block_at(OUT, INDEX(row)), align=8)
    code.ret_void()
    return str(code.module)


class KernelCode(VectorCode):
    """The body of a function whose first arguments are those of a kernel."""

    def __init__(self, arguments: list[ir.Type]) -> None:
        function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), arguments), ENTRY)
        super().__init__(function.append_basic_block("entry"))

    @contextmanager
    def for_each_block(self) -> Iterator[None]:
        """Around the work on WIDTH points."""
        points, shared = self.function.args[OUT + 1 : len(KERNEL_ARGUMENTS)]
        before = self.block
        loop, done = self.append_basic_block("loop"), self.append_basic_block("done")
        is_shared = self.icmp_signed("!=", shared, INDEX(0))
        last = self.sub(points, INDEX(WIDTH))
        self.branch(loop)

        self.position_at_end(loop)
        counter = self.phi(INDEX)
        # The last block overlaps the one before it, so that no array needs padding.
        point = self.select(self.icmp_signed("<", counter, last), counter, last)
        self._strides_and_offsets = [(points, point)] * (OUT + 1)
        self._strides_and_offsets[PARAMETERS] = (
            self.select(is_shared, INDEX(WIDTH), points),
            self.select(is_shared, INDEX(0), point),
        )
        yield
        following = self.add(counter, INDEX(WIDTH))
        counter.add_incoming(INDEX(0), before)
        counter.add_incoming(following, self.block)
        self.cbranch(self.icmp_signed("<", following, points), loop, done)
        self.position_at_end(done)

    def block_at(self, group: int, row: Any) -> Any:
        """A pointer to the present points of a row."""
        stride, offset = self._strides_and_offsets[group]
        index = self.add(self.mul(row, stride), offset)
        return self.bitcast(self.gep(self.function.args[group], [index]), ir.PointerType(REALS))

"""Machine code that runs any tape, with the same arithmetic as a compiled graph."""

from typing import Any

from llvmlite import ir

from lamprey.engine.compiler.codegen import KERNEL_ARGUMENTS, OUT, KernelCode
from lamprey.engine.compiler.tape import FIELDS, INSTRUCTIONS, KINDS
from lamprey.engine.compiler.vector_code import INDEX, REAL, REALS, WIDTH

_FIELD = ir.IntType(32)
_SLOT_BYTES = 8 * WIDTH
_ARGUMENTS = [*KERNEL_ARGUMENTS, ir.PointerType(_FIELD), INDEX]


def interpreter() -> str:
    """A kernel with two more arguments: a tape, and the number of its slots."""
    code = _Interpreter(_ARGUMENTS)
    tape, count = code.function.args[len(KERNEL_ARGUMENTS) :]
    # Each call has slots of its own, for the sake of threads, whose stacks may be too small.
    pointer = ir.PointerType(ir.IntType(8))
    allocate = ir.Function(code.module, ir.FunctionType(pointer, [INDEX]), "malloc")
    release = ir.Function(code.module, ir.FunctionType(ir.VoidType(), [pointer]), "free")
    # Windows has no aligned_alloc, so a spare slot lets them start at a round address.
    room = code.call(allocate, [code.mul(code.add(count, INDEX(1)), INDEX(_SLOT_BYTES))])
    gap = code.and_(code.neg(code.ptrtoint(room, INDEX)), INDEX(_SLOT_BYTES - 1))
    slots = code.bitcast(code.gep(room, [gap]), ir.PointerType(REALS))
    with code.for_each_block():
        code.run(tape, slots)
    code.call(release, [room])
    code.ret_void()
    return str(code.module)


def caller(interpreter_address: int, tape_address: int, slots: int) -> str:
    """An ordinary kernel, which has the interpreter run one tape."""
    code = KernelCode(KERNEL_ARGUMENTS)
    kind = ir.PointerType(ir.FunctionType(ir.VoidType(), _ARGUMENTS))
    tape = code.inttoptr(INDEX(tape_address), ir.PointerType(_FIELD))
    arguments = [*code.function.args, tape, INDEX(slots)]
    code.call(code.inttoptr(INDEX(interpreter_address), kind), arguments)
    code.ret_void()
    return str(code.module)


class _Interpreter(KernelCode):
    def run(self, tape: Any, slots: Any) -> None:
        before = self.block
        dispatch, end = self.append_basic_block("dispatch"), self.append_basic_block("end")
        self.branch(dispatch)

        self.position_at_end(dispatch)
        instruction = self.phi(tape.type)
        instruction.add_incoming(tape, before)
        following = self.gep(instruction, [INDEX(FIELDS)])
        switch = self.switch(self.load(instruction), end)
        for number, kind in enumerate(KINDS):
            if kind != "end":
                case = self.append_basic_block()
                switch.add_case(_FIELD(number), case)
                self.position_at_end(case)
                self._carry_out(kind, instruction, slots)
                instruction.add_incoming(following, self.block)
                self.branch(dispatch)
        self.position_at_end(end)

    def _carry_out(self, kind: str, instruction: Any, slots: Any) -> None:
        def field(place: int) -> Any:
            return self.zext(self.load(self.gep(instruction, [INDEX(place)])), INDEX)

        def slot(place: int) -> Any:
            return self.gep(slots, [field(place)])

        if kind == "output":
            self.store(self.load(slot(1)), self.block_at(OUT, field(2)), align=8)
            return
        if kind == "constant":
            bits = self.bitcast(self.gep(instruction, [INDEX(2)]), ir.PointerType(REAL))
            value = self.spread(self.load(bits, align=4))
        elif kind in INSTRUCTIONS:
            arguments = [self.load(slot(2 + place)) for place in range(INSTRUCTIONS[kind])]
            value = self._fused(kind, *arguments)
        else:
            value = self.load(self.block_at(KINDS.index(kind), field(2)), align=8)
        self.store(value, slot(1))

    def _fused(self, operation: str, *arguments: Any) -> Any:
        match operation, *arguments:
            case "add_product", total, a, b:
                return self.fadd(total, self.fmul(a, b))
            case "scaled", partial, slope:
                return self.if_reached(slope, self.fmul(partial, slope))
            case "add_scaled", total, partial, slope:
                return self.fadd(total, self._fused("scaled", partial, slope))
        return self.apply(operation, *arguments)

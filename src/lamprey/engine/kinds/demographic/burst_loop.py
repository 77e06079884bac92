"""The machine code of a burst, which takes several steps at a time.

Each step depends on the one before, but a few animals more or less seldom change which flow comes
next. So a pass guesses the next steps from rates that it has at hand, and then takes each step
properly, side by side, from the state that was guessed for it. It keeps them as far as the guesses
were right, and the first always is.
"""

from itertools import accumulate
from typing import NamedTuple

from lamprey.engine.compiler.linking import ENTRY
from lamprey.engine.kinds.demographic.blocks import Blocks
from lamprey.engine.kinds.demographic.lane_code import FLAGS, REALS, ZEROS, LaneCode
from lamprey.engine.kinds.demographic.slots import LANES, Slots

WAIT, PICK = ("input", 1, 0), ("input", 2, 0)  # the nodes of a step's two random numbers


class Step(NamedTuple):
    """Nodes of the memory and the random numbers."""

    duration: int
    gains: dict[int, int]  # for each row that may change, a whole number
    is_usual: int


def link_loop(blocks: Blocks, slots: Slots, step: Step) -> int:
    """The address of code that takes waits, picks, the memory, a log and the number of waits.

    It stops before a step that is not usual or that reaches the horizon. It reads what the blocks
    left in the memory, writes there only the rows, the clock and the count, and logs the clock and
    the rows after each step. The waits, the picks and the log need room for LANES more.
    """
    return blocks.link(_Loop(blocks, slots, step).code)


class _Loop:
    def __init__(self, blocks: Blocks, slots: Slots, step: Step) -> None:
        graph = self._graph = blocks.graph
        code = self.code = LaneCode(graph, blocks.places)
        self._slots, self._step = slots, step
        self._inputs = {row: graph.add("input", 0, row) for row in range(slots.parameters)}
        self._changing = [self._inputs[row] for row in step.gains]
        self._drawn = graph.depending_on([graph.add(*WAIT), graph.add(*PICK)])
        self._moving = self._drawn | graph.depending_on(self._changing)
        self._needed = graph.needed_for([step.duration, *step.gains.values(), step.is_usual])
        self._choice = [n for n in graph.needed_for(step.gains.values()) if n in self._drawn]
        read = {argument for node in self._choice for argument in graph.arguments(node)}
        read.update(step.gains.values())
        # What a pass leaves to the next: the rows, and the rates from which it guesses.
        carried = sorted(read & self._moving - self._drawn | set(self._changing))

        arguments = "ptr %waits, ptr %picks, ptr %memory, ptr %log, i64 %size"
        code.lines += [f"define void @{ENTRY}({arguments}) nounwind {{", "start:"]
        for node in [*self._inputs.values(), *self._needed]:
            if node not in self._drawn:
                (code.fetch if node in blocks.places else code.compute)(node)
        clock, horizon = (
            code.fetch(graph.add("input", 0, slot)) for slot in (slots.clock, slots.horizon)
        )
        first = {node: code.fetch(node) for node in carried}
        code.lines += ["br label %pass", "pass:"]
        head = len(code.lines)
        code.values |= {node: f"%carried{node}" for node in carried}
        times, rows = self._take_steps(horizon)
        code.lines += ["%is_stuck = icmp eq i64 %taken, 0"]
        code.lines += ["br i1 %is_stuck, label %end, label %on", "on:"]
        code.lines += ["%next = add i64 %index, %taken", "%last = sub i64 %taken, 1"]
        newest = {self._inputs[row]: rows[row] for row in step.gains}
        later = {node: code.lane(newest.get(node, code.fetch(node)), "%last") for node in carried}
        time = code.lane(times, "%last")
        code.lines[head:head] = [
            "%index = phi i64 [0, %start], [%next, %on]",
            f"%clock = phi double [{clock}, %start], [{time}, %on]",
            *(f"%carried{n} = phi double [{first[n]}, %start], [{later[n]}, %on]" for n in carried),
        ]
        code.store(time, slots.clock)
        code.store(code.emit("sitofp i64 %next to double"), slots.happened)
        for row in step.gains:
            code.store(later[self._inputs[row]], row)
        code.lines += ["%has_more = icmp slt i64 %next, %size"]
        code.lines += ["br i1 %has_more, label %pass, label %end", "end:", "ret void }"]

    def _take_steps(self, horizon: str) -> tuple[str, dict[int, str]]:
        """The times and the rows after each. `%taken` is how many of them hold."""
        code, step = self.code, self._step
        for drawn, stream in ((WAIT, "%waits"), (PICK, "%picks")):
            place = code.emit(f"getelementptr double, ptr {stream}, i64 %index")
            numbers = code.emit_wide(f"load {REALS}, ptr {place}, align 8")
            code.values[self._graph.add(*drawn)] = numbers
        guesses = self._guess()
        code.values |= {self._inputs[row]: guess for row, guess in guesses.items()}
        for node in self._needed:
            if node in self._moving:
                code.compute(node)
        rows = {row: code.fetch(node) for row, node in self._inputs.items()}
        for row, gain in step.gains.items():
            rows[row] = code.arithmetic("fadd", rows[row], code.fetch(gain))
        # One by one, so that the sums round as those of single steps do.
        durations = [code.lane(code.fetch(step.duration), lane) for lane in range(LANES)]
        _, *clocks = accumulate(
            ["%clock", *durations], lambda a, b: code.emit(f"fadd double {a}, {b}")
        )
        times = code.gathered(clocks)
        self._log([times, *rows.values()])
        tests = [
            code.test("une", code.fetch(step.is_usual), ZEROS),
            code.test("olt", times, horizon),
        ]
        for row, guess in guesses.items():
            tests.append(code.test("oeq", guess, code.shifted(rows[row], 1, guess)))
        self._count_leading(tests)
        return times, rows

    def _guess(self) -> dict[int, str]:
        """The changing rows before each step, if the rates were to stay as they are."""
        code, guesses = self.code, {}
        for node in self._choice:
            code.compute(node)
        for row, node in self._step.gains.items():
            now = code.fetch(self._inputs[row])
            gains = code.shifted(code.fetch(node), 1, ZEROS)
            for power in range(LANES.bit_length() - 1):  # a running sum
                gains = code.arithmetic("fadd", gains, code.shifted(gains, 2**power, ZEROS))
            guesses[row] = code.arithmetic("fadd", now, gains)
        return guesses

    def _log(self, columns: list[str]) -> None:
        code, entry = self.code, f"[{len(columns)} x double]"
        first = code.emit(f"getelementptr {entry}, ptr %log, i64 %index")
        for lane in range(LANES):
            for column, values in enumerate(columns):
                place = code.emit(f"getelementptr {entry}, ptr {first}, i64 {lane}, i64 {column}")
                code.lines.append(f"store double {code.lane(values, lane)}, ptr {place}")

    def _count_leading(self, tests: list[str]) -> None:
        """The lanes before the first that fails a test, or that has no random numbers."""
        code, passed = self.code, tests[0]
        for test in tests[1:]:
            passed = code.emit(f"and {FLAGS} {passed}, {test}")
        bits = code.emit(f"bitcast {FLAGS} {passed} to i{LANES}")
        bits = code.emit(f"zext i{LANES} {bits} to i64")
        failed = code.emit(f"xor i64 {bits}, -1")
        sound = code.emit(code.call("i64", "llvm.cttz.i64", [f"i64 {failed}", "i1 true"]))
        left = code.emit("sub i64 %size, %index")
        fewer = code.call("i64", "llvm.smin.i64", [f"i64 {sound}", f"i64 {left}"])
        code.lines.append(f"%taken = {fewer}")

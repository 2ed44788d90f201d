"""The program that runs Z3: it reads a question on each line, and writes an answer on each.

Z3 can ignore its budget and every signal, so it has a process of its own that can always be ended.
This file is run as a script, and imports nothing of the package.
"""

import json
import os
import queue
import signal
import sys
import threading
import time
from typing import Any

#: The exit code when the clock has ended a question.
OUT_OF_TIME = 3


def answer(question: dict[str, Any], context: Any) -> dict[str, Any]:
    import z3

    reals, integers = (
        z3.parse_smt2_string(question["declared"] + question[part], ctx=context)
        for part in ("reals", "integers")
    )
    goal = z3.Goal(ctx=context)
    goal.add(reals)
    is_linear = z3.Probe("is-qflra", context)(z3.Tactic("simplify", context)(goal)[0])
    found: dict[str, Any] = {"possible": None}

    def ask(solver: Any, with_integers: bool) -> None:
        solver.set(rlimit=question["steps"])
        solver.add(reals, *[integers] * with_integers)
        try:
            status = solver.check()
        except z3.Z3Exception:
            return
        if status != z3.unknown:
            found.update(possible=status == z3.sat, complete=with_integers or not integers)
        if status == z3.sat:
            model = solver.model()
            values = [model.eval(z3.Real(x, context), True) for x in question["wanted"]]
            near = (x.approx(30) if z3.is_algebraic_value(x) else x for x in values)
            found["point"] = [x.as_string() for x in near]
            polynomials = (x.poly() if z3.is_algebraic_value(x) else () for x in values)
            found["equations"] = [[c.as_string() for c in terms] for terms in polynomials]

    if not is_linear:  # The complete method for polynomials knows nothing of whole numbers.
        ask(z3.Tactic("qfnra-nlsat", context).solver(), with_integers=False)
    if is_linear or (integers and found["possible"] is not False):
        # Solving the equations first shows Z3 which of its unknowns are whole.
        steps = z3.Then("simplify", "solve-eqs", "simplify", "smt", ctx=context)
        ask(steps.solver(), with_integers=True)
    return found


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then ends this.
    sys.path[:] = json.loads(sys.stdin.readline())
    questions: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    deadline, is_busy = 0.0, threading.Event()

    def listen() -> None:
        for line in sys.stdin:
            questions.put(json.loads(line))
        os._exit(0)  # The parent has gone.

    def watch() -> None:
        parent = os.getppid()
        while os.getppid() == parent:  # A fork of the parent may hold the pipe open.
            if is_busy.wait(1):
                time.sleep(0.1)
                if is_busy.is_set() and time.process_time() > deadline:
                    os._exit(OUT_OF_TIME)
        os._exit(0)

    for task in (listen, watch):
        threading.Thread(target=task, daemon=True).start()
    import z3

    while True:
        context = z3.Context()  # A fresh one, so that no answer depends on an earlier question.
        question = questions.get()
        deadline = time.process_time() + question["seconds"]
        is_busy.set()
        found = answer(question, context)
        is_busy.clear()
        print(json.dumps(found), flush=True)


if __name__ == "__main__":
    main()

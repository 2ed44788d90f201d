"""Sums against SymPy and Maxima (with maxima-share). Run: python -m benchmarks.sums"""

import json
import re
import signal
import subprocess
import time
from pathlib import Path

import exactq as xq
from benchmarks.harness import Scorecard, measure, measure_in_turns
from exactq.proof import proofs, scope

CORPUS = json.loads(
    (Path(__file__).parents[1] / "tests/methods/summation/identities.json").read_text()
)
PATIENCE_SECONDS = 20


def by_exactq(identity):
    sides = identity["left"], identity["right"]
    return bool(xq.verify(*sides, relation=identity["relation"], assume=identity["assume"]))


def corpus(is_audited):
    """Without the audit no point is tried, and no witness is sought."""
    by_exactq(CORPUS[0])  # The first call imports.
    if not is_audited:
        proofs.Established.failure = lambda _: None
        proofs.Established.has_witness = lambda _: True
        scope.witness_of = lambda *_: {}
        scope.caught = lambda *_: None

    def work():
        count = sum(map(by_exactq, CORPUS))
        return lambda: count

    return work


def _for_peers(identity):
    """The difference in SymPy, with every assumption that a symbol can carry, and the relations."""
    import sympy

    conditions = xq.Formula(identity["left"], assume=identity["assume"]).conditions
    conditions += xq.Formula(identity["right"], assume=identity["assume"]).conditions
    names = {s.name for c in conditions for s in c.free_symbols} | set(
        re.findall(r"\b[A-Za-z]\b", identity["left"])
    )
    symbols = {}
    for name in names:
        plain = sympy.Symbol(name)
        facts = {"real": True, "integer": True if f"{name} integer" in identity["assume"] else None}
        if sympy.Le(0, plain) in conditions:
            facts["nonnegative"] = True
        if sympy.Lt(0, plain) in conditions or sympy.Le(1, plain) in conditions:
            facts["positive"] = True
        symbols[name] = sympy.Symbol(name, **facts)
    left, right = (sympy.sympify(identity[side], symbols) for side in ("left", "right"))
    return left - right, [c for c in conditions if not isinstance(c, sympy.Eq)], symbols


def by_sympy(identity):
    """Takes the first branch of each answer in cases, as if it had been told that sums converge."""
    import sympy

    def give_up(*_):
        raise TimeoutError

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(PATIENCE_SECONDS)
    try:
        gap = _for_peers(identity)[0].doit()
        gap = gap.replace(
            sympy.Piecewise,
            lambda *pieces: next(
                (value for value, test in pieces if not isinstance(test, sympy.Eq)), pieces[0][0]
            ),
        )
        methods = (sympy.simplify, lambda x: sympy.simplify(sympy.gammasimp(sympy.expand_func(x))))
        return any(method(gap) == 0 for method in methods)
    except Exception:  # Whatever stops it, it has given no proof.
        return False
    finally:
        signal.alarm(0)


def _maxima(program):
    command = ["maxima", "--very-quiet", f"--batch-string={program}"]
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=10 * PATIENCE_SECONDS if "Zeil" in program else PATIENCE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return None
    found = re.findall(r"^RESULT (\S+) (\S+)", done.stdout, re.MULTILINE)
    return found[-1] if found else None


def _in_maxima(text):
    text = re.sub(r",\((\w),([^()]*),([^()]*)\)\)", r",\1,\2,\3)", text).replace("**", "^")
    text = re.sub(r"catalan\(([^()]*)\)", r"(binomial(2*(\1),\1)/(\1+1))", text)
    names = {
        "Sum": "sum", "Product": "product", "Integral": "integrate", "Derivative": "diff",
        "oo": "inf", "besseli": "bessel_i", "lowergamma": "gamma_incomplete_lower",
        "harmonic": "harmonic_number", "Min": "min", "Max": "max",
    }  # fmt: skip
    return re.sub(r"[A-Za-z]+", lambda word: names.get(word[0], word[0]), text)


def by_maxima(identity):
    facts = []
    for clause in identity["assume"].split(", "):
        if clause.endswith(" integer"):
            facts.append(f"declare({clause.split()[0]}, integer)")
        else:
            words = clause.split()
            facts += [f"assume({' '.join(words[k : k + 3])})" for k in range(0, len(words) - 1, 2)]
    gap = f"({_in_maxima(identity['left'])}) - ({_in_maxima(identity['right'])})"
    found = _maxima(
        f"load(simplify_sum)$ besselexpand: gamma_expand: true$ {'$ '.join(facts)}$ "
        f"d: simplify_sum(ev({gap}, simpproduct))$ "
        "z: some(lambda([f], is(errcatch(f(d)) = [0])), [ratsimp, radcan, "
        "lambda([x], radcan(minfactorial(makefact(x)))), lambda([x], radcan(makegamma(x))), "
        "lambda([x], ev(ratsimp(x), bessel_reduce))])$ "
        'print("RESULT", z, 0)$'
    )
    return found is not None and found[0] == "true"


def exactq_recurrence(power):
    xq.Formula("Sum(binomial(m, j), (j, 0, m))").recurrence("m")  # The first call imports.

    def work():
        found = xq.Formula(f"Sum(binomial(n, k)^{power}, (k, 0, n))").recurrence("n")
        return lambda: len(found.lhs.args)

    return work


def maxima_recurrence(power):
    """The number of terms, and the seconds by its own clock, without its start."""
    terms, seconds = _maxima(
        "load(zeilberger)$ MAX_ORD: 6$ t: elapsed_real_time()$ "
        f"r: Zeilberger(binomial(n, k)^{power}, k, n)$ "
        'print("RESULT", length(r[1][2]), elapsed_real_time() - t)$'
    )
    return int(terms), float(seconds)


def main():
    score = Scorecard()
    print(f"The {len(CORPUS)} identities")
    jobs = {"exactq, audited": (corpus, True), "exactq, with no audit": (corpus, False)}
    audited, bare = measure_in_turns(jobs, 3)
    score.check("both prove as many", audited.answer == bare.answer)
    score.at_most("audited / with no audit", audited.seconds / bare.seconds, 1.5)
    for name, prove in (("exactq", by_exactq), ("SymPy", by_sympy), ("Maxima", by_maxima)):
        seconds = {}
        for identity in CORPUS:
            started = time.perf_counter()
            proved = identity["relation"] == "=" or name == "exactq"
            proved = proved and prove(identity)
            seconds[identity["name"]] = time.perf_counter() - started if proved else None
        times = [spent for spent in seconds.values() if spent is not None]
        print(
            f"  {name}: {len(times)} proved in {sum(times):.1f} s, at most {max(times):.2f} s each"
        )
        if name == "exactq":
            score.at_least("proved", len(times), 28)
            score.at_most("the slowest, in seconds", max(times), 2)
    for power in (6, 7):
        print(f"The recurrence of the sum of binomial(n, k)^{power}")
        ours = measure("exactq, with the check of its certificate", exactq_recurrence, power)
        terms, seconds = min((maxima_recurrence(power) for _ in range(3)), key=lambda run: run[1])
        print(f"  {'Maxima':<44}{seconds:10.4f} s")
        score.check("both have the same order", terms == ours.answer)
        score.known_shortfall("Maxima / exactq", seconds / ours.seconds, 10)
    score.finish()


if __name__ == "__main__":
    main()

"""Costs that are not instances: start-up, many small assertions, reading, and the order of literals."""

import itertools
import re
import subprocess

from harness import verdicts
from harness.bench import Contender
from harness.cases import DIRT, Case
from harness.report import Summary

from .ground import count_lines

HUBS = Case("hubs", 100_000, 12)
LITERALS = ["(edge a b)", "(edge b c)", "(edge a c)"]
SMALL = [
    "(forall ((x Int)) (=> (<= 1 x 3) (r x {0})))",
    "(forall ((x Int) (y Int)) (=> (edge x y) (or (r (+ x {0}) y) (p x))))",
    "(forall ((x Int)) (=> (<= 1 x 2) (exists ((y Int)) (and (edge x y) (r y {0})))))",
]


def run(bench):
    scripts = {
        "trivial": "(declare-const a Bool) (assert a) (check-sat)",
        "small-assertions": small_assertions(30 if bench.options.quick else 10_000),
    }
    for name, text in scripts.items():
        if bench.selects(name):
            script = bench.directory() / "script.smt2"
            script.write_text(text)
            commands = {"groundswell": ["solve", script], "z3": ["-smt2", script]}
            contenders = [Contender(*command, judge=verdicts.judge) for command in commands.items()]
            row = bench.race(name, contenders, repeats=21 if name == "trivial" else None)
            row.agree({tool: verdicts.read(path) for tool, path in row.outputs().items()})
            yield row
    if bench.selects("reading"):
        yield reading(bench)
    if bench.selects("literal-order"):
        yield literal_order(bench)


def small_assertions(count):
    lines = [
        "(declare-fun r (Int Int) Bool) (declare-fun p (Int) Bool)",
        "(define-fun edge ((x Int) (y Int)) Bool",
        "  (or (and (= x 1) (= y 2)) (and (= x 2) (= y 3)) (and (= x 3) (= y 5))))",
        *(f"(assert {SMALL[n % len(SMALL)].format(n)})" for n in range(count)),
        "(check-sat)",
    ]
    return "\n".join(lines)


def reading(bench):
    """The `reading` line of `--stats`, on the DIRT families with large scripts."""
    lines = []
    for case in DIRT[:3]:
        script = case.generate(bench, "smt2", quick=bench.options.quick)
        command = [*bench.tools.command("groundswell"), "ground", script, "--stats"]
        times = []
        for _ in range(bench.options.repeats):
            log = subprocess.run(command, check=True, capture_output=True).stderr
            times.append(float(re.findall(rb"(?m)^reading +([\d.]+)", log)[0]))
        seconds, megabytes = sorted(times)[len(times) // 2], script.stat().st_size / 1e6
        rate = f"{megabytes / seconds:.0f}" if seconds else "-"
        lines.append([case.name(bench.options.quick), f"{megabytes:.1f}", f"{seconds:.3f}", rate])
    return Summary("reading", ["script", "MB", "seconds", "MB/s"], lines, [])


def literal_order(bench):
    """Triangles on a graph with hubs, with the three literals in every order."""
    text = HUBS.generate(bench, "smt2", quick=bench.options.quick).read_text()
    contenders = []
    for order in map(" ".join, itertools.permutations(LITERALS)):
        script = bench.directory() / "hubs.smt2"
        script.write_text(text.replace(" ".join(LITERALS), order))
        contenders.append(Contender("groundswell", ["ground", script], f"`{order}`"))
    row = bench.race("literal-order", contenders)
    counts = {order: count_lines(path, b"(assert ") for order, path in row.outputs().items()}
    row.agree(counts)
    if " ".join(LITERALS) not in text:
        row.failures.append("the generator no longer writes these literals")
    lines = [[order, f"{row.results[order].seconds:.3f} s", count] for order, count in counts.items()]
    return Summary(HUBS.name(bench.options.quick), ["literals", "time", "instances"], lines, row.failures)

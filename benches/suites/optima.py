"""Finding and proving optima from CSV tables, against clingo's core-guided search."""

import re
from collections.abc import Iterator
from pathlib import Path

from harness.bench import Bench, Contender
from harness.cases import Case
from harness.process import Run
from harness.results import Row, Status

CASES = [Case("assignment", 30, 5), Case("cargo", 28, 8), Case("hydrants", 280, 12), Case("wishes", 80, 8)]
SEEDS = 2
PROVEN = [r"(?s)^sat\n.* (\d+)\)\n\)\n$", r"(?s)OPTIMUM FOUND.*Optimization *: (\d+)"]


def optimum(output: Path) -> int | None:
    found = (re.search(pattern, output.read_text()) for pattern in PROVEN)
    return next((int(match[1]) for match in found if match), None)


def judge(run: Run) -> Status:
    return Status.ERROR if optimum(run.stdout) is None else Status.OK


def run(bench: Bench) -> Iterator[Row]:
    quick, first = bench.options.quick, bench.options.seed
    for case, seed in ((case, first + more) for case in CASES for more in range(1 if quick else SEEDS)):
        if bench.selects(name := f"{case.name(quick)}-seed{seed}"):
            script = bench.generate(case.family, case.tiny if quick else case.size, seed=seed)
            ours = Contender("groundswell", ["solve", script, "--header=yes", "--tables", script.parent], judge=judge)
            theirs = Contender("clingo", ["--quiet", "--opt-strategy=usc", script.with_suffix(".lp")], judge=judge)
            row = bench.race(name, [ours, theirs])
            row.agree({tool: optimum(path) for tool, path in row.outputs().items()})
            yield row

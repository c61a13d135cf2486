"""Solving, against clingo, SLI and Z3."""

from dataclasses import replace
from pathlib import Path

from harness import verdicts
from harness.bench import Contender
from harness.cases import DIRT, Case

# Each case with what it adds to the seed: DIRT's sizes, then half of them with another seed.
CASES = [
    *((case, 0) for case in DIRT),
    (Case("coloring", 10_000, 12, degree=4), 0),
    *((replace(case, size=case.size // 2, tiny=case.tiny - 1), 1) for case in DIRT),
]


def add_arguments(parser):
    parser.add_argument(
        "--folder",
        type=Path,
        metavar="DIR",
        help="solve each NAME.smt2 in DIR that has a NAME.lp and a NAME.sli beside it",
    )


def run(bench):
    for name, script in existing(bench) if bench.options.folder else generated(bench):
        commands = {
            "groundswell": ["solve", script],
            "clingo": ["--quiet", script.with_suffix(".lp")],
            "sli": ["expand", "--models", "1", script.with_suffix(".sli")],
            "z3": ["-smt2", script],
        }
        contenders = [Contender(*command, judge=verdicts.judge) for command in commands.items()]
        row = bench.race(name, contenders)
        row.agree({tool: verdicts.read(path) for tool, path in row.outputs().items()})
        yield row


def generated(bench):
    quick = bench.options.quick
    for case, offset in CASES:
        seed = bench.options.seed + offset
        name = f"{case.name(quick)}-seed{seed}"
        if bench.selects(name):
            yield name, case.generate(bench, "smt2,lp,sli", quick=quick, seed=seed)


def existing(bench):
    for script in sorted(bench.options.folder.absolute().iterdir()):
        complete = all(script.with_suffix(suffix).exists() for suffix in (".lp", ".sli"))
        if script.suffix == ".smt2" and complete and bench.selects(script.stem):
            yield script.stem, script

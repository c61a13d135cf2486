"""Solving ordinary models from CSV tables, against clingo."""

from collections.abc import Iterator
from pathlib import Path

from harness import verdicts
from harness.bench import Bench, Contender
from harness.cases import Case
from harness.results import Row

CASES = [
    Case("bins", 600, 12),
    Case("configuration", 4_000, 12),
    Case("loading", 800, 16),
    Case("placement", 300, 12),
    Case("seating", 400, 12),
    Case("shifts", 300, 8),
]
SEEDS = 3


def run(bench: Bench) -> Iterator[Row]:
    return race_models(bench, CASES)


def race_models(bench: Bench, cases: list[Case]) -> Iterator[Row]:
    quick = bench.options.quick
    for case in cases:
        for seed in range(bench.options.seed, bench.options.seed + (1 if quick else SEEDS)):
            name = f"{case.name(quick)}-seed{seed}"
            if not bench.selects(name):
                continue
            script = bench.generate(case.family, case.tiny if quick else case.size, seed=seed)
            yield against_clingo(bench, name, script)


def against_clingo(bench: Bench, name: str, script: Path) -> Row:
    tables = [f"--table={file.stem}={file}" for file in sorted(script.parent.glob("*.csv"))]
    commands: dict[str, list[str | Path]] = {
        "groundswell": ["solve", script, "--header=yes", *tables],
        "clingo": ["--quiet", script.with_suffix(".lp")],
    }
    contenders = [Contender(*command, judge=verdicts.judge) for command in commands.items()]
    row = bench.race(name, contenders)
    row.agree({tool: verdicts.read(path) for tool, path in row.outputs().items()})
    return row

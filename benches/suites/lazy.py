"""Models that are too large to ground, with and without a solution, against clingo."""

from collections.abc import Iterator

from harness.bench import Bench
from harness.cases import Case
from harness.results import Row

from .models import against_clingo

CASES = [
    Case("courses", 2_000, 40),
    Case("identities", 2_000, 40),
    Case("storage", 20_000, 12),
]


def run(bench: Bench) -> Iterator[Row]:
    quick = bench.options.quick
    for case in CASES:
        for answer, flags in ("sat", []), ("unsat", ["--conflicts=1"]):
            name = f"{case.name(quick)}-{answer}"
            if bench.selects(name):
                script = bench.generate(case.family, case.tiny if quick else case.size, *flags)
                yield against_clingo(bench, name, script)

"""Ten times the input in each family: time, memory and output of the larger over the smaller."""

from dataclasses import replace

from harness.bench import Contender
from harness.cases import Case
from harness.report import Summary

# Each case with the size at which its input is ten times as large. Where the input is only a number
# or grows faster than the size, that is the size at which the ground problem is.
CASES = [
    (Case("coloring", 100_000, 20, degree=10), 1_000_000),
    (Case("triangles", 100_000, 20, degree=10), 1_000_000),
    (Case("hubs", 100_000, 20), 1_000_000),
    (Case("CommonItems", 200_000, 20), 2_000_000),
    (Case("CompleteSets", 200_000, 20), 2_000_000),
    (Case("GraphColoring", 2_500, 12), 7_906),
    (Case("N_queens", 500, 6), 1_581),
    (Case("NPRC", 1_000, 8), 3_162),
    (Case("PPM", 1_000, 8), 3_162),
    (Case("PackingProblem", 300, 4), 949),
    (Case("QuasiGroup", 32, 4), 57),
    (Case("RamseyNumbers", 30, 7), 46),
    (Case("TGCheckSat", 20_000, 8), 200_000),
]


def run(bench):
    quick, lines, failures = bench.options.quick, [], []
    for small, size in CASES:
        if not bench.selects(small.name(quick)):
            continue
        large = replace(small, size=size, tiny=small.tiny + 1)
        scripts = [case.generate(bench, "smt2", quick=quick) for case in (small, large)]
        row = bench.race(
            small.family,
            [Contender("groundswell", ["ground", path, "--require-ground"], str(path)) for path in scripts],
        )
        failures += row.failures
        if len(row.outputs()) == 2:
            before, after = row.results.values()
            pairs = [
                [path.stat().st_size for path in scripts],
                [result.output.stat().st_size for result in (before, after)],
                [before.seconds, after.seconds],
                [before.peak, after.peak],
            ]
            times = [f"{result.seconds:.3f} s" for result in (before, after)]
            sizes = f"{small.name(quick)} to {large.tiny if quick else size}"
            lines.append([sizes, *times, *(f"{b / a:.1f}" for a, b in pairs)])
        elif not row.failures:
            failures.append(f"{small.family} timed out")
        bench.clear()
    if lines or failures:
        headings = ["case", "smaller", "larger", "input ×", "output ×", "time ×", "memory ×"]
        yield Summary("larger over smaller", headings, lines, failures)

"""Grounding from text to a file, against gringo and xmt-lib."""

from fractions import Fraction

from harness import verdicts
from harness.bench import Contender
from harness.cases import COLORING, DIRT, TRIANGLES, Case
from harness.results import Status

CASES = [
    *DIRT,
    Case("RamseyNumbers", 40, 8),
    # GraphColoring without its loops, which let a grounder stop at `false`.
    Case("coloring", 2_500, 12, degree=25),
    COLORING,
    TRIANGLES,
]
FORMATS = "smt2,lp,xmt"

# The families whose instances correspond between the languages: how gringo's rules for an instance
# begin, and how many it writes (for colouring, one for each of the five colours).
GRINGO_INSTANCES = {
    "coloring": (b":-", 5),
    "triangles": (b"marked(", 1),
    "QuasiGroup": (b":-", 1),
    "RamseyNumbers": (b":-", 1),
}


def run(bench):
    quick = bench.options.quick
    for case in CASES:
        name = case.name(quick)
        if bench.selects(name):
            script = case.generate(bench, FORMATS, quick=quick)
            row = bench.race(name, contenders(script))
            if case.family in GRINGO_INSTANCES:
                compare_counts(bench, row, script, *GRINGO_INSTANCES[case.family])
            else:
                compare_verdicts(bench, row, case)
            yield row


def contenders(script):
    return [
        Contender("groundswell", ["ground", script, "--require-ground"]),
        Contender("gringo", [script.with_suffix(".lp")]),
        Contender("xmt-lib", [script.with_suffix(".xmt")], judge=judge_xmt),
    ]


def judge_xmt(run):
    """xmt-lib exits with 0 after an error, but then never echoes the final `(check-sat)`."""
    with run.stdout.open("rb") as file:
        file.seek(max(0, run.stdout.stat().st_size - 64))
        finished = file.read().rstrip().endswith(b"(check-sat)")
    return Status.OK if run.code == 0 and finished else Status.ERROR


def compare_counts(bench, row, script, rule_start, rules_per_instance):
    counts = {}
    for tool, output in row.outputs().items():
        if tool != "gringo":
            counts[tool] = count_lines(output, b"(assert ")
            continue
        # The timed run wrote gringo's faster numeric format, in which rules cannot be told apart.
        text = bench.run("gringo", "--text", script.with_suffix(".lp"))
        if text.code == 0:
            counts[tool] = Fraction(count_lines(text.stdout, rule_start), rules_per_instance)
    row.agree(counts, "{} instances")


def count_lines(path, start):
    with path.open("rb") as file:
        return sum(line.startswith(start) for line in file)


def compare_verdicts(bench, row, case):
    """Solve each grounder's output for a tiny size, and the problem itself with clingo."""
    script = case.generate(bench, FORMATS, quick=True)
    tiny = bench.race(case.name(quick=True), contenders(script), repeats=1)
    row.failures += tiny.failures
    runs = {"clingo": bench.run("clingo", "--quiet", script.with_suffix(".lp"))}
    for tool, output in tiny.outputs().items():
        if tool == "xmt-lib":
            _banner, _, commands = output.read_bytes().partition(b"\n")
            output.write_bytes(commands)
        solver = ["clingo", "--quiet"] if tool == "gringo" else ["z3", "-smt2"]
        runs[tool] = bench.run(*solver, output)
    found = {tool: verdicts.read(run.stdout) or run.complaint() for tool, run in runs.items()}
    row.agree(found, f"{{}} at size {case.tiny}")

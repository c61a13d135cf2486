"""Colouring, and nodes by their degree, from 10 million edges in Parquet, against hand-written DuckDB queries."""

from collections.abc import Iterator

from harness.bench import Bench, Contender
from harness.cases import Case
from harness.results import Row
from harness.tools import ROOT

CASE = Case("coloring", 1_000_000, 100, degree=10)
LEAST_DEGREE = 15
DEGREES = f"""(declare-fun edge (Int Int) Bool)
(declare-fun hub (Int) Bool)
(assert (forall ((a Int)) (=> (>= (x-count ((b Int)) (edge a b)) {LEAST_DEGREE}) (hub a))))
"""


def run(bench: Bench) -> Iterator[Row]:
    quick = bench.options.quick
    for query, text, extra in [("coloring", None, []), ("degrees", DEGREES, [str(LEAST_DEGREE)])]:
        name = f"{CASE.name(quick)}-parquet".replace("coloring", query)
        if not bench.selects(name):
            continue
        script = CASE.generate(bench, "smt2", "--facts=parquet", quick=quick)
        if text:
            script.write_text(text)
        edges, ours, theirs = map(script.with_name, ["edge.parquet", "ours.smt2", "theirs.smt2"])
        arguments = ["ground", script, "--table", f"edge={edges}", "-o", ours]
        row = bench.race(
            name,
            [
                Contender("groundswell", arguments, output=ours),
                Contender("duckdb", [ROOT / "benches" / f"duckdb_{query}.py", edges, theirs, *extra], output=theirs),
            ],
        )
        summaries = {tool: summary(path) for tool, path in row.outputs().items()}
        row.agree(summaries, "the same {0[0]} lines")
        yield row


def summary(path):
    """The number of assertions and a hash of them that ignores their order."""
    count = total = 0
    with path.open("rb") as file:
        for line in file:
            if line.startswith(b"(assert "):
                count += 1
                total += hash(line)
    return count, total

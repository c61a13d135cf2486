"""Colouring from 10 million edges in Parquet, against a hand-written DuckDB query."""

from harness.bench import Contender
from harness.cases import Case
from harness.tools import ROOT

CASE = Case("coloring", 1_000_000, 100, degree=10)
QUERY = ROOT / "benches" / "duckdb_coloring.py"


def run(bench):
    quick = bench.options.quick
    name = f"{CASE.name(quick)}-parquet"
    if not bench.selects(name):
        return
    script = CASE.generate(bench, "smt2", "--facts=parquet", quick=quick)
    edges, ours, theirs = map(script.with_name, ["edge.parquet", "ours.smt2", "theirs.smt2"])
    arguments = ["ground", script, "--table", f"edge={edges}", "-o", ours]
    row = bench.race(
        name,
        [
            Contender("groundswell", arguments, output=ours),
            Contender("duckdb", [QUERY, edges, theirs], output=theirs),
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

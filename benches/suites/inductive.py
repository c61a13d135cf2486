"""Reachability and closures against DuckDB and gringo."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random

from harness.bench import Bench, Contender
from harness.results import Row
from harness.tools import ROOT

QUERY = ROOT / "benches" / "duckdb_reach.py"
# For each kind of query: our definition and its count, and the same for gringo.
PROGRAMS = {
    "reach": (
        "((y Int)) Bool (or (= y 0) (exists ((x Int)) (and (found x) (edge x y))))",
        "(x-count ((y Int)) (found y))",
        "found(0). found(Y) :- found(X), edge(X,Y). total(N) :- N = #count { Y : found(Y) }.",
    ),
    "closure": (
        "((x Int) (y Int)) Bool (or (edge x y) (exists ((m Int)) (and (found x m) (edge m y))))",
        "(x-count ((x Int) (y Int)) (found x y))",
        "found(X,Y) :- edge(X,Y). found(X,Y) :- found(X,M), edge(M,Y). total(N) :- N = #count { X,Y : found(X,Y) }.",
    ),
}
Edges = Iterator[tuple[int, int]]


def scattered(nodes: int, rng: Random) -> Edges:
    """Ten random edges for each node."""
    for _ in range(10):
        yield from zip(*(rng.choices(range(nodes), k=nodes) for _ in range(2)), strict=True)


def acyclic(nodes: int, rng: Random) -> Edges:
    """Three edges from each node to some of the hundred before it, so that it reaches most earlier ones."""
    return ((node, rng.randrange(max(0, node - 100), node)) for node in range(1, nodes) for _ in range(3))


def forest(nodes: int, rng: Random) -> Edges:
    """Each node has an edge to a random earlier one, so that its ancestors are few and far between."""
    return ((node, rng.randrange(node)) for node in range(1, nodes))


def path(nodes: int, _: Random) -> Edges:
    return ((node - 1, node) for node in range(1, nodes))


GRAPHS: list[tuple[str, Callable[[int, Random], Edges], int]] = [
    ("reach", scattered, 1_000_000),
    ("closure", acyclic, 4_800),
    ("closure", forest, 800_000),
    ("reach", path, 1_000_000),
]


def run(bench: Bench) -> Iterator[Row]:
    for kind, graph, size in GRAPHS:
        nodes = 200 if bench.options.quick else size
        name = f"{kind}-{graph.__name__}-{nodes}"
        if not bench.selects(name):
            continue
        folder = bench.directory()
        script, program, table = (folder / file for file in ["count.smt2", "count.lp", "edge.csv"])
        definition, count, rules = PROGRAMS[kind]
        script.write_text(
            f"(declare-fun edge (Int Int) Bool) (x-define-inductive found {definition})\n"
            f"(define-fun total () Int {count}) (check-sat) (get-value (total))\n"
        )
        edges = list(graph(nodes, Random(bench.options.seed)))
        table.write_text("x,y\n" + "".join(f"{x},{y}\n" for x, y in edges))
        program.write_text(f"{rules} #show total/1.\n" + "".join(f"edge({x},{y}).\n" for x, y in edges))
        del edges
        contenders = [
            Contender("groundswell", ["solve", script, f"--table=edge(x,y)={table}"]),
            Contender("gringo", [program]),
            Contender("duckdb", [QUERY, table, kind]),
        ]
        row = bench.race(name, contenders)
        row.agree({tool: total(output) for tool, output in row.outputs().items()}, "{} tuples")
        yield row


def total(output: Path) -> int:
    """The count in a reply to `get-value`, at the end of a ground program, or alone on a line."""
    with output.open("rb") as file:
        file.seek(max(0, output.stat().st_size - 200))
        text = file.read().decode()
    return int((re.findall(r"total[ (](\d+)", text) or [text])[0])

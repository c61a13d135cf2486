"""Listing all the solutions of n queens, against clingo; and the odd cycle that one bad edge makes."""

import json
import random
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from harness.bench import Bench, Contender
from harness.process import Run
from harness.results import Row, Status

QUEENS = """(define-fun line ((i Int)) Bool (<= 1 i {n}))
(declare-fun queen (Int) Int)
(assert (forall ((r Int)) (=> (line r) (line (queen r)))))
(assert (forall ((r Int) (s Int))
  (=> (and (line r) (line s) (< r s))
      (and (distinct (queen r) (queen s)) (distinct (abs (- (queen r) (queen s))) (- s r))))))
(check-sat)
"""
QUEENS_LP = """line(1..{n}).
1 {{ queen(R,C) : line(C) }} 1 :- line(R).
1 {{ queen(R,C) : line(R) }} 1 :- line(C).
:- D = 2..2*{n}, 2 {{ queen(R,D-R) : line(R) }}.
:- D = 1-{n}..{n}-1, 2 {{ queen(R,R+D) : line(R) }}.
#show queen/2.
"""
SIDES = """(declare-datatype Side ((left) (right)))
(declare-fun edge (Int Int) Bool)
(declare-fun side (Int) Side)
(assert (forall ((a Int) (b Int)) (=> (edge a b) (distinct (side a) (side b)))))
(check-sat)
"""

Edge = tuple[int, int]


def run(bench: Bench) -> Iterator[Row]:
    quick = bench.options.quick
    for n in (6,) if quick else (10, 12):
        if bench.selects(f"queens-{n}"):
            yield queens(bench, n)
    size = 200 if quick else 200_000
    for shape in ("random", "grid", "ring"):
        if bench.selects(f"odd-cycle-{shape}-{size}"):
            yield odd_cycle(bench, shape, size)


def found_all(run: Run) -> Status:
    """clingo's own exit code says whether the search was exhausted, but Python's wrapper drops it."""
    return Status.OK if run.code in (0, 30) else Status.ERROR


def queens(bench: Bench, n: int) -> Row:
    folder = bench.directory()
    script, program, export = folder / "queens.smt2", folder / "queens.lp", folder / "queens.csv"
    script.write_text(QUEENS.format(n=n))
    program.write_text(QUEENS_LP.format(n=n))
    contenders = [
        Contender("groundswell", ["solve", script, "--models=all", f"--export=queen={export}"], output=export),
        Contender("clingo", ["--models=0", program], judge=found_all),
    ]
    row = bench.race(f"queens-{n}", contenders)
    row.agree({tool: boards(path, n) for tool, path in row.outputs().items()})
    return row


def boards(path: Path, n: int) -> str:
    """How many boards an export or clingo's output holds, with a hash of them."""
    lines = path.read_text().splitlines()
    if path.suffix == ".csv":
        squares = [line.split(",", 1)[1] for line in lines[1:]]
    else:
        squares = [atom[6:-1] for line in lines if line.startswith("queen(") for atom in line.split()]
    found = sorted(tuple(sorted(squares[at : at + n])) for at in range(0, len(squares), n))
    return f"{len(found)} boards, {hash(tuple(found)):x}"


def graph(shape: str, size: int, rng: random.Random) -> tuple[set[Edge], Edge]:
    """About `size` edges between even and odd nodes, and one between two even nodes that they connect."""
    if shape == "ring":
        return {(node, node + 1) for node in range(size)}, (0, size)
    if shape == "grid":
        width = int((size / 2) ** 0.5) | 1
        across = {(node, node + 1) for node in range(width * width) if (node + 1) % width}
        start = 2 * rng.randrange(width * width // 4)
        return across | {(node, node + width) for node in range(width * (width - 1))}, (start, start + 10 * width)
    half = size // 8
    edges = {(2 * rng.randrange(node + 1), 2 * node + 1) for node in range(half)}
    edges |= {(2 * node, 2 * rng.randrange(node) + 1) for node in range(1, half)}
    while len(edges) < size:
        edges.add((2 * rng.randrange(half), 2 * rng.randrange(half) + 1))
    first, second = rng.sample(range(half), 2)
    return edges, (2 * first, 2 * second)


def odd_cycle(bench: Bench, shape: str, size: int) -> Row:
    folder, rng = bench.directory(), random.Random(bench.options.seed)
    edges, bad = graph(shape, size, rng)
    rows = sorted(edges | {bad})
    rng.shuffle(rows)
    script, table = folder / "sides.smt2", folder / "edge.csv"
    script.write_text(SIDES)
    table.write_text("from,to\n" + "".join(f"{a},{b}\n" for a, b in rows))
    contender = Contender("groundswell", ["why", script, f"--table=edge={table}", "--format=json"])
    row = bench.race(f"odd-cycle-{shape}-{size}", [contender])
    for path in row.outputs().values():
        reply = json.loads(path.read_text())
        cycle = [rows[instance["rows"][0]["line"] - 2] for instance in reply["conflict"]]
        degrees = set(Counter(node for edge in cycle for node in edge).values())
        if not (reply["minimal"] and bad in cycle and len(cycle) % 2 == 1 and degrees == {2}):
            row.failures.append("the conflict is not an odd cycle through the bad edge")
    return row

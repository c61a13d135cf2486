"""Loading 10 million pairs of Ints, names or Strings from CSV, against DuckDB."""

import random
import re

from harness.bench import Contender
from harness.tools import ROOT

QUERY = ROOT / "benches" / "duckdb_load.py"
DEGREE = 10
# Our sort, DuckDB's type, and what comes before a node's number.
COLUMNS = {
    "int": ("Int", "BIGINT", ""),
    "name": ("Node", "VARCHAR", "node_"),
    "string": ("String", "VARCHAR", "node_"),
}


def run(bench):
    nodes = 100 if bench.options.quick else 1_000_000
    for kind, (sort, column_type, prefix) in COLUMNS.items():
        name = f"load-{nodes}x{DEGREE}-{kind}"
        if not bench.selects(name):
            continue
        folder = bench.directory()
        script, edges, names = (folder / file for file in ["load.smt2", "edge.csv", "Node.csv"])
        labels = [f"{prefix}{node}" for node in range(nodes)]
        write_edges(edges, labels, random.Random(bench.options.seed))
        arguments = ["ground", script, "--stats", "--table", f"edge(x,y)={edges}"]
        declarations = f"(declare-fun edge ({sort} {sort}) Bool)\n"
        if kind == "name":
            names.write_text("\n".join(["name", *labels, ""]))
            arguments += ["--table", f"Node(name)={names}"]
            declarations = f"(declare-sort Node 0)\n{declarations}"
        script.write_text(declarations)
        row = bench.race(name, [Contender("groundswell", arguments), Contender("duckdb", [QUERY, edges, column_type])])
        row.agree({tool: rows(tool, path) for tool, path in row.outputs().items()}, "{} distinct rows")
        yield row


def write_edges(path, labels, generator):
    """Random pairs in no order, of which a few repeat."""
    with path.open("w") as file:
        file.write("x,y\n")
        for _ in range(DEGREE):
            sources, targets = (generator.choices(labels, k=len(labels)) for _ in range(2))
            file.writelines(map("{},{}\n".format, sources, targets))


def rows(tool, stdout):
    if tool == "duckdb":
        return int(stdout.read_text())
    stats = stdout.with_name(stdout.name + ".stderr").read_text()
    return int(re.findall(r"edge: (\d+) rows", stats)[0])

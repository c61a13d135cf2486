"""Grounding a colouring at growing graph sizes, against gringo and xmt-lib, with a chart."""

from pathlib import Path

from harness import chart
from harness.cases import Case
from harness.results import Status

from . import ground

DEGREE = 10
NODES = [100, 1_000, 10_000, 30_000, 100_000, 300_000]


def add_arguments(parser):
    parser.add_argument("--chart", type=Path, metavar="FILE", help="draw time against edges, as SVG")


def run(bench):
    series: dict[str, list[tuple[int, float]]] = {}
    for nodes in [20, 200] if bench.options.quick else NODES:
        case = Case("coloring", nodes, nodes, degree=DEGREE)
        if bench.selects(case.name(quick=False)):
            script = case.generate(bench, ground.FORMATS, quick=False)
            row = bench.race(case.name(quick=False), ground.contenders(script))
            ground.compare_counts(bench, row, script, *ground.GRINGO_INSTANCES["coloring"])
            for tool, result in row.results.items():
                if result.status is Status.OK:
                    series.setdefault(tool, []).append((nodes * DEGREE, result.seconds))
            yield row
    if bench.options.chart and series:
        title = "Grounding a graph colouring, as whole processes"
        bench.options.chart.write_text(chart.log_log(series, title, "edges", "seconds"))

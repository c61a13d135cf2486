"""Problem families. Each is a function of a size, a `random.Random` and its own options."""

from collections.abc import Callable

from ..problem import Problem
from . import coloring, nprc, packing, ppm, quasigroup, queens, ramsey, sets, triangles

FAMILIES: dict[str, Callable[..., Problem]] = {
    "coloring": coloring.loop_free,
    "triangles": triangles.uniform,
    "hubs": triangles.skewed,
    # The DIRT problems, under their usual names.
    "CommonItems": sets.common_items,
    "CompleteSets": sets.complete_sets,
    "GraphColoring": coloring.dense,
    "N_queens": queens.queens,
    "NPRC": nprc.nprc,
    "PPM": ppm.ppm,
    "PackingProblem": packing.packing,
    "QuasiGroup": quasigroup.quasigroup,
    "RamseyNumbers": ramsey.ramsey,
    "TGCheckSat": triangles.check,
}

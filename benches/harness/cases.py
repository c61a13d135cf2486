"""Generated problems that several suites use."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    family: str
    size: int
    tiny: int  # a size that any solver decides at once
    degree: int | None = None

    def name(self, quick):
        name = f"{self.family}-{self.tiny if quick else self.size}"
        return f"{name}x{self.degree}" if self.degree else name

    def generate(self, bench, formats, *flags, quick, seed=None):
        """Write the problem in `formats`, and return the path of its `.smt2` script."""
        flags = (f"--formats={formats}", *flags)
        if self.degree:
            flags += (f"--degree={self.degree}",)
        return bench.generate(self.family, self.tiny if quick else self.size, *flags, seed=seed)


QUASIGROUP = Case("QuasiGroup", 50, 4)
DIRT = [
    Case("CommonItems", 200_000, 20),
    Case("CompleteSets", 200_000, 20),
    Case("GraphColoring", 2_500, 12),
    Case("N_queens", 37, 6),
    Case("NPRC", 1_000, 8),
    Case("PPM", 350, 8),
    Case("PackingProblem", 31, 4),
    QUASIGROUP,
    Case("RamseyNumbers", 21, 7),
    Case("TGCheckSat", 250, 8),
]

# One million edges each. The second graph holds about a million triangles.
COLORING = Case("coloring", 100_000, 30, degree=10)
TRIANGLES = Case("triangles", 10_000, 12, degree=100)

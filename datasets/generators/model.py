"""An ordinary model: tables as CSV files, and the same rules for Groundswell and for clingo."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import dedent

Row = tuple[int | str, ...]


@dataclass
class Model:
    """Every model is built around a solution, so it is satisfiable unless it is given conflicts."""

    smt: str
    asp: str
    tables: dict[str, tuple[str, list[Row]]] = field(default_factory=dict)

    def table(self, name: str, header: str, rows: Iterable[Row]) -> None:
        self.tables[name] = (header, sorted(set(rows)))

    def write(self, name: str, out: Path) -> Iterator[Path]:
        """Write a file for each table and a script in each language, and yield their paths."""
        facts = []
        for table, (header, rows) in self.tables.items():
            with (out / f"{table}.csv").open("w", encoding="ascii", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])
            yield out / f"{table}.csv"
            facts += [f"{table}({','.join(map(_term, row))}).\n" for row in rows]
        queries = "(get-objectives)\n" if "(minimize " in self.smt else ""
        scripts = {
            "smt2": dedent(self.smt).strip() + "\n(check-sat)\n" + queries,
            "lp": dedent(self.asp).strip() + "\n" + "".join(facts),
        }
        for suffix, text in scripts.items():
            (out / f"{name}.{suffix}").write_text(text, encoding="ascii", newline="\n")
            yield out / f"{name}.{suffix}"


def _term(value: int | str) -> str:
    return f'"{value}"' if isinstance(value, str) else str(value)

"""Prints the least makespan of a schedule, by CP-SAT with its global constraints on all cores.

Usage: cpsat_schedules.py FOLDER, which has the tables of the suite `schedules`.
"""

import csv
import os
import sys
from pathlib import Path

from ortools.sat.python import cp_model


def rows(name: str) -> list[list[int]]:
    path = Path(sys.argv[1], f"{name}.csv")
    lines = path.read_text().splitlines()[1:] if path.exists() else []
    return [[int(cell) for cell in row] for row in csv.reader(lines)]


def main() -> None:
    model = cp_model.CpModel()
    lengths = {task: length for task, length in rows("length")}
    horizon = sum(lengths.values())
    finish = model.new_int_var(0, horizon, "finish")
    starts = {task: model.new_int_var(0, horizon, "") for task in lengths}
    spans = {task: model.new_fixed_size_interval_var(starts[task], lengths[task], "") for task in lengths}
    for task, length in lengths.items():
        model.add(starts[task] + length <= finish)
    for first, second in rows("before"):
        model.add(starts[first] + lengths[first] <= starts[second])
    machines, needs = rows("machine"), rows("needs")
    for machine in {row[1] for row in machines}:
        model.add_no_overlap([spans[task] for task, own in machines if own == machine])
    for resource, capacity in rows("capacity"):
        users = [row for row in needs if row[1] == resource]
        model.add_cumulative([spans[row[0]] for row in users], [row[2] for row in users], capacity)
    model.minimize(finish)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = os.cpu_count() or 1
    if solver.solve(model) != cp_model.OPTIMAL:
        sys.exit("no optimum")
    print(round(solver.objective_value))


if __name__ == "__main__":
    main()

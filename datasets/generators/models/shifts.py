"""Shift work: an automaton gives the rest rules, and `at-least` the cover."""

from collections import Counter
from random import Random

from ..model import Model

DAYS = 28
OFF, KINDS, MOST = 0, 4, 5


def _steps() -> list[tuple[int, int, int]]:
    """A state is a run of working days and its last shift. Shifts never move backwards in a run."""
    steps = [(0, OFF, 0)]
    for run in range(MOST + 1):
        for last in range(1, KINDS) if run else [OFF]:
            state = run * KINDS + last
            steps += [(state, OFF, 0)] * (run >= 2)
            later = range(max(last, 1), KINDS) if run < MOST else []
            steps += [(state, shift, (run + 1) * KINDS + shift) for shift in later]
    return steps


def shifts(size: int, rng: Random) -> Model:
    """Give N workers a shift on each of 28 days, within the rest rules, so that all are covered."""
    steps, good = _steps(), {}
    for worker in range(size):
        state = 0
        for day in range(DAYS):
            _, good[worker, day], state = rng.choice([step for step in steps if step[0] == state])
    counts = Counter((day, shift) for (_, day), shift in good.items() if shift != OFF)
    least = {shift: sum(counts[day, shift] for day in range(DAYS)) for shift in range(1, KINDS)}
    least = {shift: total * 3 // (4 * DAYS) for shift, total in least.items()}
    cover = "".join(
        f"""
            (assert (forall ((d Int)) (=> (needed d {shift}) ((_ at-least {count})
              {" ".join(f"(= (shift {worker} d) {shift})" for worker in range(size))}))))"""
        for shift, count in least.items()
    )
    model = Model(
        smt=f"""
            (declare-fun worker (Int) Bool)
            (declare-fun day (Int) Bool)
            (declare-fun needed (Int Int) Bool)
            (declare-fun leave (Int Int) Bool)
            (declare-fun step (Int Int Int) Bool)
            (declare-fun state (Int Int) Int)
            (declare-fun shift (Int Int) Int)
            (assert (forall ((w Int)) (=> (worker w) (= (state w 0) 0))))
            (assert (forall ((w Int) (d Int))
              (=> (and (worker w) (day d)) (step (state w d) (shift w d) (state w (+ d 1))))))
            (assert (forall ((w Int) (d Int)) (=> (leave w d) (= (shift w d) {OFF})))){cover}
        """,
        asp=f"""
            least({";".join(f"{shift},{count}" for shift, count in least.items())}).
            {{ shift(W,D,0..{KINDS - 1}) }} = 1 :- worker(W), day(D).
            state(W,0,0) :- worker(W).
            state(W,D+1,R) :- state(W,D,Q), shift(W,D,S), step(Q,S,R).
            :- state(W,D,Q), shift(W,D,S), not step(Q,S,_).
            :- leave(W,D), not shift(W,D,{OFF}).
            :- needed(D,S), least(S,K), #count {{ W : shift(W,D,S) }} < K.
        """,
    )
    model.table("worker", "worker", [(worker,) for worker in range(size)])
    model.table("day", "day", [(day,) for day in range(DAYS)])
    model.table("needed", "day,shift", [key for key in counts if counts[key] >= least[key[1]]])
    model.table("leave", "worker,day", [k for k in good if good[k] == OFF and rng.random() < 0.3])
    model.table("step", "state,shift,next", steps)
    return model

"""Placement on a board: two coordinates for each component, and wires of bounded length."""

from math import isqrt
from random import Random

from ..model import Model, Row


def placement(size: int, rng: Random) -> Model:
    """Give each of N components a cell of its own, near those that it is wired to."""
    side = isqrt(2 * size) + 1
    good = rng.sample([(x, y) for x in range(side) for y in range(side)], size)

    def distance(a: int, b: int) -> int:
        return abs(good[a][0] - good[b][0]) + abs(good[a][1] - good[b][1])

    wires: list[Row] = []
    for a in range(size):
        near = [b for b in range(size) if 0 < distance(a, b) <= 4]
        wires += [(a, b, distance(a, b) + 3) for b in rng.sample(near, min(2, len(near)))]
    model = Model(
        smt="""
            (declare-const side Int)
            (declare-fun component (Int) Bool)
            (declare-fun pinned (Int Int Int) Bool)
            (declare-fun wire (Int Int Int) Bool)
            (declare-fun x (Int) Int)
            (declare-fun y (Int) Int)
            (assert (forall ((c Int))
              (=> (component c) (and (<= 0 (x c)) (< (x c) side) (<= 0 (y c)) (< (y c) side)))))
            (assert (forall ((c Int) (i Int) (j Int))
              (=> (pinned c i j) (and (= (x c) i) (= (y c) j)))))
            (assert (forall ((c Int) (d Int))
              (=> (and (component c) (component d) (distinct c d))
                  (or (distinct (x c) (x d)) (distinct (y c) (y d))))))
            (assert (forall ((c Int) (d Int) (most Int))
              (=> (wire c d most) (<= (+ (abs (- (x c) (x d))) (abs (- (y c) (y d)))) most))))
        """,
        asp="""
            line(0..S-1) :- side(S).
            { x(C,I) : line(I) } = 1 :- component(C).
            { y(C,J) : line(J) } = 1 :- component(C).
            :- pinned(C,I,_), not x(C,I).
            :- pinned(C,_,J), not y(C,J).
            :- line(I), line(J), #count { C : x(C,I), y(C,J) } > 1.
            :- wire(C,D,M), x(C,I), not x(D,K) : line(K), |I-K| <= M.
            :- wire(C,D,M), y(C,J), not y(D,K) : line(K), |J-K| <= M.
            dx(C,D,|I-K|) :- wire(C,D,M), x(C,I), x(D,K), |I-K| <= M.
            dy(C,D,|J-K|) :- wire(C,D,M), y(C,J), y(D,K), |J-K| <= M.
            :- wire(C,D,M), dx(C,D,A), dy(C,D,B), A+B > M.
        """,
    )
    model.table("side", "cells", [(side,)])
    model.table("component", "component", [(at,) for at in range(size)])
    model.table("pinned", "component,x,y", [(at, *good[at]) for at in range(0, size, 10)])
    model.table("wire", "component,other,length", wires)
    return model

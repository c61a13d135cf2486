"""N queens."""

from ..problem import Domain, Problem, Unknown


def queens(size, _rng):
    """Place N queens on an N by N board (sat from 4)."""
    line = Domain("Line", size)
    return Problem(
        domains=[line],
        unknowns=[Unknown("column", [line], line)],
        smt="""
            (assert (forall ((r Int)) (=> (line r) (line (column r)))))
            (assert (forall ((r Int) (s Int))
              (=> (and (line r) (line s) (< r s)) (not (= (column r) (column s))))))
            (assert (forall ((r Int) (s Int))
              (=> (and (line r) (line s) (< r s)) (not (= (+ (column r) r) (+ (column s) s))))))
            (assert (forall ((r Int) (s Int))
              (=> (and (line r) (line s) (< r s)) (not (= (- (column r) r) (- (column s) s))))))
        """,
        asp="""
            { column(R,C) : line(C) } = 1 :- line(R).
            :- column(R,C), column(S,C), R < S.
            :- column(R,C), line(S), R < S, column(S,C+R-S).
            :- column(R,C), line(S), R < S, column(S,C-R+S).
        """,
        sli="""
            !r, s in Line: r < s => column(r) ~= column(s).
            !r, s in Line: r < s => column(r) + r ~= column(s) + s.
            !r, s in Line: r < s => column(r) - r ~= column(s) - s.
        """,
    )

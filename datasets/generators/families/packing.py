"""Packing squares into a rectangle."""

from math import isqrt

from ..problem import Domain, Function, Problem, Unknown


def packing(size, rng):
    """Pack N squares into a rectangle whose area grows with N (sat)."""
    width = isqrt(3000 * size)
    height = width * 5 // 6
    square, offset = Domain("Square", size, "s"), Domain("Offset", width)
    sides = [min(piece) for piece in _cut(width, height, size, rng)]
    return Problem(
        domains=[square, offset],
        functions=[Function("side", square, offset, sides)],
        unknowns=[Unknown("left", [square], offset), Unknown("top", [square], offset)],
        smt=f"""
            (assert (forall ((a Square))
              (and (<= 1 (left a)) (<= (+ (left a) (side a)) {width + 1}))))
            (assert (forall ((a Square))
              (and (<= 1 (top a)) (<= (+ (top a) (side a)) {height + 1}))))
            (assert (forall ((a Square) (b Square))
              (or (= a b)
                  (<= (+ (left a) (side a)) (left b)) (<= (+ (left b) (side b)) (left a))
                  (<= (+ (top a) (side a)) (top b)) (<= (+ (top b) (side b)) (top a)))))
        """,
        asp=f"""
            {{ left(A,1..{width + 1}-S) }} = 1 :- side(A,S).
            {{ top(A,1..{height + 1}-S) }} = 1 :- side(A,S).
            inColumn(A,X..X+S-1) :- left(A,X), side(A,S).
            inRow(A,Y..Y+S-1) :- top(A,Y), side(A,S).
            shareColumn(A,B) :- inColumn(A,X), inColumn(B,X), A < B.
            :- shareColumn(A,B), inRow(A,Y), inRow(B,Y).
        """,
        sli=f"""
            !a in Square: left(a) + side(a) =< {width + 1}.
            !a in Square: top(a) + side(a) =< {height + 1}.
            !a, b in Square: a = b
              | left(a) + side(a) =< left(b) | left(b) + side(b) =< left(a)
              | top(a) + side(a) =< top(b) | top(b) + side(b) =< top(a).
        """,
    )


def _cut(width, height, count, rng):
    """Cut a rectangle into `count` pieces. One square fits in each, so a packing exists."""
    pieces = [(width, height)]
    while len(pieces) < count:
        index = rng.randrange(len(pieces))
        short, long = sorted(pieces[index])
        if long >= 8:
            cut = rng.randint(long // 3, long // 2)
            pieces[index] = (short, cut)
            pieces.append((short, long - cut))
    return pieces

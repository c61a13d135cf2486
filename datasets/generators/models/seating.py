"""A seating plan: seats are numbered, and `div` and `mod` give the table and the place at it."""

from random import Random

from ..model import Model

SEATS = 8


def seating(size: int, rng: Random) -> Model:
    """Seat N guests at round tables: couples side by side, friends together and rivals apart."""
    tables = size * 5 // (4 * SEATS) + 1
    benches = rng.sample(range(tables * SEATS // 2), (size + 1) // 2)
    good = [2 * benches[guest // 2] + guest % 2 for guest in range(size)]
    table = [seat // SEATS for seat in good]
    pairs = [rng.sample(range(size), 2) for _ in range(5 * size)]
    model = Model(
        smt=f"""
            (declare-const seats Int)
            (declare-fun guest (Int) Bool)
            (declare-fun couple (Int Int) Bool)
            (declare-fun friends (Int Int) Bool)
            (declare-fun rivals (Int Int) Bool)
            (declare-fun seat (Int) Int)
            (define-fun together ((a Int) (b Int)) Bool
              (= (div (seat a) {SEATS}) (div (seat b) {SEATS})))
            (assert (forall ((a Int)) (=> (guest a) (and (<= 0 (seat a)) (< (seat a) seats)))))
            (assert (forall ((a Int) (b Int))
              (=> (and (guest a) (guest b) (= (seat a) (seat b))) (= a b))))
            (assert (forall ((a Int) (b Int))
              (=> (couple a b)
                  (and (together a b)
                       (or (= (mod (- (seat a) (seat b)) {SEATS}) 1)
                           (= (mod (- (seat b) (seat a)) {SEATS}) 1))))))
            (assert (forall ((a Int) (b Int)) (=> (friends a b) (together a b))))
            (assert (forall ((a Int) (b Int)) (=> (rivals a b) (not (together a b)))))
        """,
        asp=f"""
            place(0..N-1) :- seats(N).
            {{ seat(A,S) : place(S) }} = 1 :- guest(A).
            :- place(S), #count {{ A : seat(A,S) }} > 1.
            at(A,S/{SEATS}) :- seat(A,S).
            next(S,S/{SEATS}*{SEATS}+(S+(1;{SEATS - 1}))\\{SEATS}) :- place(S).
            :- couple(A,B), seat(A,S), not seat(B,T) : next(S,T).
            :- friends(A,B), at(A,T), not at(B,T).
            :- rivals(A,B), at(A,T), at(B,T).
        """,
    )
    model.table("seats", "count", [(tables * SEATS,)])
    model.table("guest", "guest", [(guest,) for guest in range(size)])
    model.table("couple", "guest,partner", [(a, a + 1) for a in range(0, size - 1, 4)])
    model.table("friends", "guest,other", [(a, b) for a, b in pairs if table[a] == table[b]])
    model.table("rivals", "guest,other", [(a, b) for a, b in pairs if table[a] != table[b]])
    return model

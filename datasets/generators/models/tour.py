"""A round trip through every town, written with an inductive definition."""

from random import Random

from ..model import Model


def tour(size: int, rng: Random) -> Model:
    """Visit each of N towns once, by one-way roads, and come home."""
    hidden = rng.sample(range(size), size)
    roads = list(zip(hidden, hidden[1:] + hidden[:1], strict=True))
    roads += [(town, other) for town in range(size) for other in rng.choices(range(size), k=4) if other != town]
    model = Model(
        smt="""
            (declare-fun town (Int) Bool)
            (declare-fun road (Int Int) Bool)
            (declare-fun taken (Int Int) Bool)
            (assert (forall ((t Int)) (=> (town t) (and
              (= 1 (x-count ((to Int)) (and (road t to) (taken t to))))
              (= 1 (x-count ((from Int)) (and (road from t) (taken from t))))))))
            (x-define-inductive visited ((t Int)) Bool
              (or (= t 0) (exists ((from Int)) (and (visited from) (road from t) (taken from t)))))
            (assert (forall ((t Int)) (=> (town t) (visited t))))
        """,
        asp="""
            { taken(F,T) : road(F,T) } = 1 :- town(F).
            :- town(T), #count { F : taken(F,T) } != 1.
            visited(0).
            visited(T) :- visited(F), taken(F,T).
            :- town(T), not visited(T).
        """,
    )
    model.table("town", "town", [(town,) for town in range(size)])
    model.table("road", "from,to", roads)
    return model

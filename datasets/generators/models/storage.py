"""Chemical storage: any site could stock any product, but few products matter to each."""

from random import Random

from ..model import Model

PRODUCTS, USES, REACTIONS, MOST_STOCKED = 600, 900, 6_000, 5


def storage(size: int, rng: Random, conflicts: int = 0) -> Model:
    """Stock N sites with a product for each use, with no two that react and only a few in all."""
    reacts = {(a, b) for a, b in (sorted(rng.sample(range(PRODUCTS), 2)) for _ in range(REACTIONS))}
    serves = [rng.sample(range(PRODUCTS), 3) for _ in range(USES)]
    # The last two uses cannot be served together.
    serves += [[PRODUCTS, PRODUCTS + 1], [PRODUCTS + 2, PRODUCTS + 3]]
    reacts |= {(a, b) for a in serves[-2] for b in serves[-1]}
    wants = [(site, use) for site in rng.sample(range(size), min(conflicts, size)) for use in (USES, USES + 1)]
    for site in range(size):
        stock: set[int] = set()
        for use in rng.sample(range(USES), MOST_STOCKED):
            product = rng.choice(serves[use])
            if all((min(product, other), max(product, other)) not in reacts for other in stock):
                stock.add(product)
                wants.append((site, use))
    model = Model(
        smt=f"""
            (declare-fun site (Int) Bool)
            (declare-fun product (Int) Bool)
            (declare-fun wants (Int Int) Bool)
            (declare-fun serves (Int Int) Bool)
            (declare-fun reacts (Int Int) Bool)
            (declare-fun stocks (Int Int) Bool)
            (assert (forall ((s Int) (u Int))
              (=> (wants s u) (exists ((p Int)) (and (serves p u) (stocks s p))))))
            (assert (forall ((s Int) (p Int) (q Int))
              (=> (and (site s) (reacts p q) (stocks s p)) (not (stocks s q)))))
            (assert (forall ((s Int))
              (=> (site s) (<= (x-count ((p Int)) (and (product p) (stocks s p))) {MOST_STOCKED}))))
        """,
        asp=f"""
            1 {{ stocks(S,P) : serves(P,U) }} :- wants(S,U).
            :- stocks(S,P), stocks(S,Q), reacts(P,Q).
            :- site(S), #count {{ P : stocks(S,P) }} > {MOST_STOCKED}.
        """,
    )
    model.table("site", "site", [(site,) for site in range(size)])
    model.table("product", "product", [(product,) for product in range(PRODUCTS + 4)])
    model.table("wants", "site,use", wants)
    model.table("serves", "product,use", [(p, use) for use, products in enumerate(serves) for p in products])
    model.table("reacts", "product,other", reacts)
    return model

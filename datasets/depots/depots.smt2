; Open depots so that every town is served. The `exists` nested in the `forall` becomes one
; disjunction for each town, over the sites that reach it.
;
;   groundswell ground datasets/depots/depots.smt2

(set-logic ALL)
(declare-datatype Town ((ashby) (brill) (corfe) (dent) (elham)))
(declare-datatype Site ((north) (east) (south) (west)))

; Known: a disjunction of rows is a table.
(define-fun reaches ((s Site) (t Town)) Bool (or
  (and (= s north) (= t ashby))
  (and (= s north) (= t brill))
  (and (= s east) (= t brill))
  (and (= s east) (= t corfe))
  (and (= s south) (= t corfe))
  (and (= s south) (= t dent))
  (and (= s south) (= t elham))
  (and (= s west) (= t elham))
  (and (= s west) (= t ashby))))

(declare-fun opened (Site) Bool)

(assert (forall ((t Town))
  (exists ((s Site)) (and (reaches s t) (opened s)))))

; No town is served twice.
(assert (forall ((t Town) (a Site) (b Site))
  (=> (and (reaches a t) (reaches b t) (distinct a b))
      (not (and (opened a) (opened b))))))

(check-sat)
(get-model)

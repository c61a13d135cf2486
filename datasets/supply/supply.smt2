; Choose the depots to rent, and one to supply each shop, at the least cost.
; Run: groundswell solve supply.smt2 --tables network.xlsx --export 'supplier(shop,depot)=plan.xlsx'
(declare-sort Depot 0)
(declare-sort Shop 0)

; Known: each is a sheet.
(declare-fun rent (Depot) Real)
(declare-fun capacity (Depot) Int)
(declare-fun demand (Shop) Int)
(declare-fun distance (Shop Depot) Int)

; Unknown: the plan.
(declare-fun supplier (Shop) Depot)

(assert (forall ((d Depot))
  (<= (x-sum ((s Shop)) (= (supplier s) d) (demand s)) (capacity d))))

(define-fun used ((d Depot)) Bool (exists ((s Shop)) (= (supplier s) d)))
(define-fun palletKm () Int (x-sum ((s Shop)) true (* (demand s) (distance s (supplier s)))))
(define-fun cost () Real (+ (x-sum ((d Depot)) (used d) (rent d)) (* 0.5 (to_real palletKm))))

(minimize cost)
(check-sat)
(get-objectives)

; Put one nurse on each shift of a ward. docs/tutorial-roster.md has the command that solves it.

(declare-sort Nurse 0)
(declare-datatype Shift ((early) (late) (night)))

; Known: these come from tables.
(declare-fun senior (Nurse) Bool)
(declare-fun maxShifts (Nurse) Int)
(declare-fun needed (Int Shift) Bool)
(declare-fun away (Nurse Int) Bool)

; Unknown: the roster.
(declare-fun onDuty (Int Shift) Nurse)

(define-fun works ((n Nurse) (day Int) (s Shift)) Bool
  (and (needed day s) (= (onDuty day s) n)))

(assert (! (forall ((n Nurse) (day Int) (s Shift))
  (=> (works n day s) (not (away n day))))
  :named leave))

(assert (! (forall ((n Nurse) (day Int))
  (=> (works n day night) (senior n)))
  :named senior-at-night))

(assert (! (forall ((n Nurse) (day Int) (s Shift) (t Shift))
  (=> (and (works n day s) (works n day t)) (= s t)))
  :named one-shift-a-day))

(assert (! (forall ((n Nurse) (day Int) (s Shift))
  (=> (and (works n day s) (distinct s early)) (not (works n (+ day 1) early))))
  :named rest))

(assert (! (forall ((n Nurse))
  (<= (x-count ((day Int) (s Shift)) (works n day s)) (maxShifts n)))
  :named workload))

(check-sat)

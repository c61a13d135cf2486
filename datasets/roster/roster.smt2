; Put one nurse on each shift of a week. Days off come from a table that names constructors.
;
;   groundswell ground datasets/roster/roster.smt2 --table away=datasets/roster/away.csv

(set-logic ALL)
(declare-datatype Nurse ((ada) (ben) (chloe) (dev)))
(declare-datatype Shift ((early) (late)))

(declare-fun away (Nurse Int) Bool)
(declare-fun onDuty (Int Shift) Nurse)

; Nobody works on a day off.
(assert (forall ((n Nurse) (day Int) (s Shift))
  (=> (away n day) (not (= (onDuty day s) n)))))

; Nobody works both shifts of a day. The bounds are the guard of `day`.
(assert (forall ((day Int))
  (=> (<= 1 day 7) (not (= (onDuty day early) (onDuty day late))))))

; A late shift is not followed by an early one.
(assert (forall ((day Int))
  (=> (<= 1 day 6) (not (= (onDuty day late) (onDuty (+ day 1) early))))))

; Everybody takes a late shift.
(assert (forall ((n Nurse))
  (exists ((day Int)) (and (<= 1 day 7) (= (onDuty day late) n)))))

(check-sat)
(get-model)

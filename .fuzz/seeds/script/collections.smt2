(declare-const s String)(declare-const q (Seq Int))(declare-const u (Set Int))
(assert (str.in_re (str.++ s "é""\u{e9}" (_ char #x41)) (re.++ ((_ re.loop 1 2) (str.to_re s)) (re.* re.allchar))))
(assert (= q (seq.++ (seq.unit (str.len s)) (as seq.empty (Seq Int)))))
(assert (or (set.member 1 u) ((_ at-most 1) true false) (select (store ((as const (Array Int Bool)) false) 1 true) 2)))

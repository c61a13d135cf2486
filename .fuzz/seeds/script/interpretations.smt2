(declare-datatype N (a b c))(declare-const k Real)(declare-fun e (N Int) Bool)(declare-fun r (Int) Bool)(declare-fun f (N) Int)
(x-interpret-const k -2)(x-interpret-pred e (x-set (b 1) (|a| 99999999999999999999)))(x-interpret-pred r (x-range -1 3 7 7))
(push)(x-interpret-fun f (x-mapping ((b) 1) ((c) ?)) 0)(pop)(x-interpret-fun f (x-sql "q") 3)(x-ground)

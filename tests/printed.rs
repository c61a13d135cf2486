//! Reads what Z3's Python API prints.

use std::process::Command;

use crate::common::{Solver, execute, ground, run};

/// Prints each formula in three ways, each time with Z3's answer.
const PRINTER: &str = r#"
from z3 import *
x, y = Ints("x y"); a, b = Bools("a b"); w, v = BitVecs("w v", 8); s = String("s")
q = Const("q", SeqSort(IntSort())); A = Array("A", IntSort(), IntSort()); B = Const("B", SetSort(IntSort()))
S = DeclareSort("S"); e, f = Consts("e f", S)
tri = RecFunction("tri", IntSort(), IntSort())
RecAddDefinition(tri, x, If(x <= 0, 0, x + tri(x - 1)))
for formula in [
    Implies(a, And([])), Or([]), And(x**2 == 49, x < 0, x != -7), x**0 != 1, And(2**x == 8, x == 3), tri(4) != 10,
    And(UDiv(w, v) != 255, v == 0), And(w / v == 3, w % v == 1, SRem(w, v) == 1, URem(w, v) == 1),
    And(PbGe([(a, -1), (b, 2)], 2), a), PbLe([(a, 1), (b, 2)], -1), PbEq([(a, -3), (b, 2)], -1),
    And(s[0] == CharVal("a"), s == "b"), And(CharToInt(s[0]) == 65, Unit(s[0]) == s), And(q[0] == 1, q == Unit(x), x > 1),
    And(Default(A) == 1, A == K(IntSort(), 0)), And(SetComplement(B) == SetDifference(B, B), Not(IsMember(x, B))),
    And(LinearOrder(S, 0)(e, f), LinearOrder(S, 0)(f, e), e != f), And(x == 4, w == v + 1),
]:
    solver, simple = Solver(), Then("simplify", "solve-eqs", "smt").solver()
    solver.add(formula), simple.add(simplify(formula))
    before, answer = solver.to_smt2(), solver.check()
    for text in before, simple.to_smt2(), (simple.check(), simple.sexpr() + "(check-sat)")[1]:
        print(answer, text, sep="\n", end="\0")
"#;

#[test]
fn z3_answers_the_output_as_it_did_the_formula() {
    let printed = execute(Command::new("python3").args(["-c", PRINTER]), b"").success();
    assert_eq!(printed.matches('\0').count(), 54);
    for (answer, script) in printed.split_terminator('\0').map(|each| each.split_once('\n').unwrap()) {
        assert_eq!(Solver::Z3.answers(&ground(script, &[])), [answer], "{script}");
    }
}

#[test]
fn an_unknown_binder_is_named() {
    let said = |binder: &str| run(&["ground"], &format!("(assert ({binder} ((x Int)) (> x 0)))")).failure(1);
    assert!(said("choice").contains(":1:10: unknown binder `choice`\n"));
    assert!(said("forAll").contains("unknown binder `forAll`; did you mean `forall`?"));
}

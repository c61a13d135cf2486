//! Commands, their lenient forms, and scopes.

use groundswell_parser::Command;

use crate::support::{parse, refused, reprint, z3};

#[test]
fn lenient_commands_come_out_standard() {
    let script = "(declare-sort U)(define-const c Real 1)(push)(declare-fun pop (U) U)(pop)(check-sat-using smt)\
        (declare-const b Bool)(check-sat b)(eval c :completion true)(simplify c)";
    let standard = "(declare-sort U 0)\n(define-fun c () Real 1.0)\n(push 1)\n(declare-fun |pop| (U) U)\n(pop 1)\n\
        (check-sat)\n(declare-fun b () Bool)\n(check-sat-assuming (b))\n(get-value (c))\n";
    assert_eq!(reprint(script), standard);
}

#[test]
fn text_is_kept() {
    let (_, commands) = parse(
        "(set-info :empty)(set-info :source |a\\b \"c\"|)(set-option :x (let  1 ; no\n \"a\"))(get-info :name)(get-option :x)\
        (echo \"a \"\"b\"\"\")(get-value ((+  1\n  2) |true|))(check-sat-assuming ((not ( and true false))))(get-model)",
    );
    let set_info = |keyword: &str, value: &str| Command::SetInfo { keyword: keyword.into(), value: value.into() };
    assert_eq!(
        commands[..6],
        [
            set_info("empty", ""),
            set_info("source", "\"a\\b \"\"c\"\"\""),
            Command::SetOption { keyword: "x".into(), value: "(let 1 \"a\")".into() },
            Command::GetInfo("name".into()),
            Command::GetOption("x".into()),
            Command::Echo("\"a \"\"b\"\"\"".into()),
        ]
    );
    let [Command::GetValue(values), Command::CheckSat(Some(assumptions)), Command::GetModel] = &commands[6..] else {
        panic!("{commands:?}")
    };
    assert_eq!([&values[0].0, &values[1].0, &assumptions[0].0], ["(+ 1 2)", "|true|", "(not (and true false))"]);
}

#[test]
fn scopes_end() {
    refused("(push 2)(declare-const x Bool)(pop 1)(assert ‸x)", "unknown symbol `x`");
    refused("(push)(define-sort S () Int)(pop)(declare-const x ‸S)", "unknown sort `S`");
    refused("(declare-const x Bool)(push)(reset-assertions)(assert ‸x)", "unknown symbol");
    refused("(set-option :global-declarations true)(declare-const x Bool)(reset)(assert ‸x)", "unknown symbol");
    refused("(push 3)(pop 2)(pop 0)(pop ‸2)", "cannot pop 2 levels with 1 pushed");
    refused("(push)(reset-assertions)(pop‸)", "cannot pop 1 level with 0 pushed");
    refused("(push 1000000)(push ‸1)", "at most 1000000 levels");
    refused("(push ‸99999999999999999999)", "at most");
    assert!(reprint("(push)(declare-const x Bool)(pop)(declare-const x Int)").ends_with("(declare-fun x () Int)\n"));
}

#[test]
fn global_declarations_outlive_their_level() {
    let script = "(set-option :global-decls true)(push)(declare-sort U)(declare-const x U)(pop)(reset-assertions)(assert (= x x))";
    assert!(reprint(script).starts_with("(set-option :global-declarations true)"));
    refused("(declare-const x Int)(set-option ‸:global-declarations true)", "before any declaration");
}

#[test]
fn bad_declarations_are_refused() {
    refused("(declare-const x Int)(declare-fun ‸x () Int)", "already declared");
    refused("(declare-datatype C (red))(declare-const ‸red C)", "already declared");
    refused("(declare-sort U)(define-sort ‸U () Int)", "already declared");
    refused("(declare-sort ‸Bool)", "already declared");
    refused("(declare-const x ‸int)", "did you mean `Int`?");
    refused("(declare-sort P 1)(declare-const x ‸P)", "takes 1 argument, not 0");
    refused("(declare-const x (_ ‸BitVec 0))", "not 0");
    refused("(define-fun f ((x Int) (‸x Int)) Int x)", "bound twice");
    refused("(define-fun f ((x Int)) Int (‸f x))", "unknown symbol `f`");
    refused("(define-fun f () Int ‸1.5)", "expected a term of sort `Int`, found one of sort `Real`");
    refused("(define-funs-rec ‸((f () Int) (g () Int)) (1))", "2 functions named, but 1 term given");
    refused("(declare-const x Int)(‸declare-var y Int)", "not supported");
    refused("(minimize ‸true)", "an Int, a Real or a bit-vector");
    refused("(assert-soft ‸1)", "sort `Bool`");
    refused("(assert-soft true :weight ‸(+ 1 2))", "a numeral or a decimal");
    refused("(assert-soft true ‸:cost 1)", "`:weight` or `:id`");
    refused("(set-option ‸:opt.priority box)", "can only be `lex`");
    refused("(check-sat-assuming (‸1))", "sort `Bool`");
}

#[test]
fn sorts_and_recursive_definitions() {
    let script = "(define-sort Set (T) (Array T Bool))(define-sort Swap (A B) (Array B A))(declare-const s (Swap (Set Int) Real))\
        (define-funs-rec ((even ((n Int)) Bool) (odd ((n Int)) Bool)) ((or (= n 0) (odd (- n 1))) (and (> n 0) (even (- n 1)))))\
        (assert (even 3))(check-sat)";
    let printed = reprint(script);
    assert!(printed.starts_with("(declare-fun s () (Array Real (Array Int Bool)))"));
    assert_eq!(z3(&printed), "unsat\n");
}

#[test]
fn labels_come_first_and_can_be_used() {
    assert_eq!(
        reprint("(declare-const p Bool)(assert (! (or (! (not p) :named a) a) :named b :named c))(assert (and a b c))"),
        "(declare-fun p () Bool)\n(define-fun a () Bool (not p))\n(define-fun b () Bool (or (not p) a))\n\
        (assert (! (or (not p) a) :named c))\n(assert (and a b c))\n"
    );
    refused("(assert (forall ((x Bool)) (! x :named ‸n)))", "uses the variable `x`");
    refused("(assert (! true :named n))(assert (! true :named ‸n))", "already declared");
    refused("(define-fun-rec ‸f ((x Int)) Int (! (f 0) :named n))", "being defined");
}

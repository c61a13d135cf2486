//! Declared sorts whose elements come from a table.

use groundswell_logic::Pool;
use groundswell_parser::{Elements, Error, Parser};

use crate::support::{print_script, z3};

fn with_elements(script: &str, elements: &[&str]) -> Result<String, Error> {
    let (mut parser, mut pool) = (Parser::new("script", script.into()), Pool::new());
    let names = || elements.iter().map(|&name| name.into()).collect();
    let (mut commands, mut elements) =
        (Vec::new(), |_: &str| Some(Elements { names: names(), tabled: vec!["late".into()] }));
    while let Some((command, _)) = parser.next_command_with(&mut pool, &mut elements)? {
        commands.push(command);
    }
    Ok(print_script(&mut pool, &commands))
}

#[test]
fn the_script_may_name_the_elements() {
    let printed =
        with_elements("(declare-sort Node 0)(assert (distinct b |São Paulo| |007|))", &["b", "São Paulo", "007"]);
    assert_eq!(
        printed.unwrap(),
        "(declare-datatype Node ((b) (|São Paulo|) (|007|)))\n(assert (distinct b |São Paulo| |007|))\n"
    );
}

#[test]
fn the_scripts_symbols_win_wherever_they_stand() {
    let script = "(declare-const early Int)(declare-sort Node)(declare-const late Node)(declare-datatype C (red))\
        (assert (! (= late (as red Node) free) :named label))(assert (> early 0))";
    let printed = with_elements(script, &["early", "late", "red", "label", "early!1", "free"]).unwrap();
    let expected = "(declare-fun early () Int)\n(declare-datatype Node ((early!2) (late!3) (red!4) (label!5) (early!1) (free)))\n\
        (declare-fun late () Node)\n(declare-datatype C ((red)))\n(assert (! (= late red!4 free) :named label))\n(assert (> early 0))\n";
    assert_eq!(printed, expected);
}

#[test]
fn a_constant_with_the_name_and_sort_of_an_element_is_that_element() {
    let script = "(declare-sort Node)(declare-const a Node)(declare-fun b () Node)(declare-const c Int)\
        (declare-fun d (Int) Node)(assert (distinct a b (d c)))";
    let expected = "(declare-datatype Node ((a) (b) (c!1) (d!2)))\n(declare-fun c () Int)\n(declare-fun d (Int) Node)\n\
        (assert (distinct a b (d c)))\n";
    assert_eq!(with_elements(script, &["a", "b", "c", "d"]).unwrap(), expected);
}

#[test]
fn any_names_make_a_script_that_z3_accepts() {
    let names = [
        "", "true", "and", "select", "as", "_", "let", "par", "assert", "-1", "1", "@a", ".b", "RNE", "pi", "nil", "(",
        "\"", ";",
    ];
    let script =
        "(declare-sort Node)(declare-sort Other)(declare-const n Node)(assert (and true (= n true)))(check-sat)";
    assert_eq!(z3(&with_elements(script, &names).unwrap()), "sat\n");
}

#[test]
fn a_table_that_cannot_be_a_sort_is_refused() {
    assert!(with_elements("(declare-sort Node)", &[]).unwrap_err().summary().contains("cannot be empty"));
    assert!(with_elements("(declare-sort Node 1)", &["a"]).unwrap_err().summary().contains("has parameters"));
}

//! The symmetry stage changes no answer, and every model that it leaves is one of the script.

use fastrand::Rng;

use crate::common::{Solver, ground, run};
use crate::property::{assert_none, setting, trials};

const NODES: usize = 4;
const COLOURS: usize = 3;

/// A colour for each node, and for each node and colour whether it is marked.
type World<'a> = (&'a [usize], &'a dyn Fn(usize, usize) -> bool);

/// An assertion, and what it means.
type Rule = (String, Box<dyn Fn(World) -> bool>);

/// How colours are written.
struct Palette {
    declarations: &'static str,
    sort: &'static str,
    names: [&'static str; COLOURS],
}

const PALETTES: [Palette; 3] = [
    Palette {
        declarations: "(declare-datatype C ((red) (green) (blue))) (define-fun hue ((c C)) Bool true)",
        sort: "C",
        names: ["red", "green", "blue"],
    },
    Palette { declarations: "(define-fun hue ((c Int)) Bool (< 0 c 4))", sort: "Int", names: ["1", "2", "3"] },
    Palette {
        declarations: r#"(define-fun hue ((c String)) Bool (or (= c "r") (= c "g") (= c "b")))"#,
        sort: "String",
        names: [r#""r""#, r#""g""#, r#""b""#],
    },
];

/// The first kinds treat all colours alike. The others tell some apart, each in another way.
fn rule(rng: &mut Rng, Palette { sort, names, .. }: &Palette) -> Rule {
    let ([a, b], [c, d]) = ([(); 2].map(|()| rng.usize(..NODES)), [(); 2].map(|()| rng.usize(..COLOURS)));
    let (first, second, marks) =
        (names[c], names[d], |(_, marked): World, node| (0..COLOURS).filter(|&c| marked(node, c)).count());
    let each = |body: String| format!("(forall ((c {sort})) (=> (hue c) {body}))");
    match rng.u8(..14) {
        0..3 => (format!("(distinct (col {a}) (col {b}))"), Box::new(move |(col, _)| col[a] != col[b])),
        3 => (format!("(= (col {a}) (col {b}))"), Box::new(move |(col, _)| col[a] == col[b])),
        4 => (format!("(marked {a} (col {b}))"), Box::new(move |(col, marked)| marked(a, col[b]))),
        5 => (
            each(format!("(not (and (marked {a} c) (marked {b} c)))")),
            Box::new(move |(_, marked)| (0..COLOURS).all(|c| !(marked(a, c) && marked(b, c)))),
        ),
        6 | 7 => {
            (format!("(exists ((c {sort})) (and (hue c) (marked {a} c)))"), Box::new(move |world| marks(world, a) > 0))
        }
        8 => (format!("(= (col {a}) {first})"), Box::new(move |(col, _)| col[a] == c)),
        9 => (
            format!("(or (= (col {a}) {first}) (= (col {a}) {second}))"),
            Box::new(move |(col, _)| col[a] == c || col[a] == d),
        ),
        10 => (
            format!("(marked {a} (ite (= (col {a}) (col {b})) {first} (col {b})))"),
            Box::new(move |(col, marked)| marked(a, if col[a] == col[b] { c } else { col[b] })),
        ),
        11 => (format!("(> (price (col {a})) 5)"), Box::new(move |(col, _)| col[a] > 0)),
        12 if *sort == "Int" => (format!("(>= (col {a}) {first})"), Box::new(move |(col, _)| col[a] >= c)),
        13 if *sort == "Int" => (format!("(> (col {a}) (col {b}))"), Box::new(move |(col, _)| col[a] > col[b])),
        _ => (format!("(follows (col {a}) (col {b}))"), Box::new(move |(col, _)| (col[a], col[b]) == (2, 1))),
    }
}

/// Tries every world.
fn is_satisfiable(rules: &[&Rule]) -> bool {
    let colourings = (0..COLOURS.pow(NODES as u32)).map(|code| [1, 3, 9, 27].map(|unit| code / unit % COLOURS));
    let holds = |col: [usize; NODES], marks: u32| {
        rules.iter().all(|rule| rule.1((&col, &|node, c| marks >> (node * COLOURS + c) & 1 == 1)))
    };
    colourings.into_iter().any(|col| (0..1 << (NODES * COLOURS)).any(|marks| holds(col, marks)))
}

#[test]
fn answers_are_those_of_trying_every_model() {
    let results = trials(setting("GROUNDSWELL_FORMULAS", 60), |seed| {
        let (mut rng, palette) = (Rng::with_seed(seed), &PALETTES[seed as usize % 3]);
        let (Palette { declarations, sort, names: [red, green, blue] }, solver) =
            (palette, ["builtin", "z3"][seed as usize % 2]);
        let rules: Vec<Rule> = (0..6).map(|_| rule(&mut rng, palette)).collect();
        let mut script = format!(
            "{declarations} (declare-fun col (Int) {sort}) (declare-fun marked (Int {sort}) Bool)
             (define-fun price ((c {sort})) Int (ite (= c {red}) 2 (ite (= c {green}) 9 (ite (= c {blue}) 9 0))))
             (define-fun follows ((c {sort}) (d {sort})) Bool (and (= c {blue}) (= d {green})))
             (assert (forall ((v Int)) (=> (<= 0 v 3) (hue (col v)))))\n"
        );
        let mut expected = String::new();
        for (at, rule) in rules[..5].iter().enumerate() {
            script +=
                &format!("(assert {}) (check-sat-assuming ({}))\n", rule.0, if at % 2 == 0 { "" } else { &rules[5].0 });
            let live: Vec<&Rule> = rules[..=at].iter().chain(rules[5..].iter().filter(|_| at % 2 == 1)).collect();
            expected += if is_satisfiable(&live) { "sat\n" } else { "unsat\n" };
        }
        let run = run(&["solve", "--solver", solver, "--check-model", "--stats"], &script);
        let fault = (run.code != Some(0) || run.stdout != expected)
            .then(|| format!("GROUNDSWELL_SEED={seed}\n{script}{expected}{run:?}"));
        (fault, run.stderr.contains("symmetry: ordered"))
    });
    let ordered = results.iter().filter(|result| result.1).count();
    assert_none(results.iter().filter_map(|result| result.0.clone()).collect());
    assert!(2 * ordered > results.len(), "the stage worked on only {ordered} scripts");
}

const GUESTS: &str = "(declare-datatype Desk ((d1) (d2) (d3))) (declare-fun desk (Int) Desk)
    (assert (forall ((a Int) (b Int)) (=> (<= 1 a (- b 1) 2) (distinct (desk a) (desk b)))))";

#[test]
fn ground_breaks_symmetry_only_when_asked_and_then_leaves_one_model_of_each_kind() {
    let others = "(assert (not (and (= (desk 1) d1) (= (desk 2) d2) (= (desk 3) d3)))) (check-sat)";
    let judge = |flags| Solver::Z3.answers(&(ground(&format!("{GUESTS} (check-sat)"), flags) + others));
    assert_eq!(judge(&[]), ["sat", "sat"]);
    assert_eq!(judge(&["--passes", "tables,symmetry"]), ["sat", "unsat"]);
}

/// Without the order, no solver refutes these in a lifetime.
#[test]
fn values_from_ranges_tables_and_enumerations_are_ordered() {
    let bins: String = (0..24).map(|bin| format!("(bin{bin})")).collect();
    let by_predicate = format!(
        "(declare-datatype Bin ({bins})) (declare-fun in (Int Bin) Bool)
         (assert (forall ((i Int)) (=> (<= 0 i 24) (exists ((b Bin)) (in i b)))))
         (assert (forall ((i Int) (j Int) (b Bin)) (=> (and (<= 0 i) (< i j 25)) (not (and (in i b) (in j b))))))"
    );
    let by_function = "(declare-fun slot (Int) Int) (assert (forall ((i Int)) (=> (<= 0 i 24) (<= 1 (slot i) 24))))
        (assert (forall ((i Int) (j Int)) (=> (and (<= 0 i) (< i j 25)) (distinct (slot i) (slot j)))))";
    for script in [&by_predicate, by_function] {
        for solver in ["builtin", "z3"] {
            assert_eq!(
                run(&["solve", "--solver", solver, "--timeout", "200"], &format!("{script} (check-sat)")).success(),
                "unsat\n"
            );
        }
    }
}

#[test]
fn two_kinds_in_one_matrix_are_ordered_consistently() {
    let script =
        "(declare-datatype R ((r1) (r2) (r3))) (declare-datatype K ((k1) (k2) (k3))) (declare-fun m (R K) Bool)
        (declare-fun pick (K) R)
        (assert (forall ((k K)) (not (m (pick k) k))))
        (assert (forall ((k K) (r R)) (=> (distinct r (pick k)) (m r k))))
        (assert (forall ((k K) (l K)) (=> (distinct k l) (distinct (pick k) (pick l))))) (check-sat)";
    assert_eq!(run(&["solve", "--check-model"], script).success(), "sat\n");
}

//! On problems that are large enough to run in parallel, the output has the same bytes for any
//! number of threads, and holds the instances that nested loops give.

use std::collections::BTreeSet;

use super::oracle::sexp::{self, Sexp};
use super::setting;
use crate::common;

const NODES: u32 = 300;
const EDGES: usize = 4000;

struct Graph {
    edges: BTreeSet<(u32, u32)>,
}

impl Graph {
    /// Node 0 is a hub, and the last node has no successor.
    fn random() -> Self {
        let mut rng = fastrand::Rng::with_seed(setting("GROUNDSWELL_SEED", 0));
        let random = (0..EDGES).map(|_| (rng.u32(..NODES - 1), rng.u32(..NODES)));
        Self { edges: random.chain((0..NODES).map(|node| (0, node))).collect() }
    }

    fn after(&self, node: u32) -> impl Iterator<Item = u32> + use<'_> {
        self.edges.range((node, 0)..(node + 1, 0)).map(|edge| edge.1)
    }

    fn paths(&self) -> impl Iterator<Item = (u32, u32, u32)> + use<'_> {
        self.edges.iter().flat_map(|&(x, y)| self.after(y).map(move |z| (x, y, z)))
    }

    /// `expected` has, for each assertion of the output, its applications of `p`.
    #[track_caller]
    fn check(&self, sorts: &str, formula: &str, expected: impl IntoIterator<Item = Vec<String>>) {
        let rows: String = self.edges.iter().map(|(x, y)| format!(" ({x} {y})")).collect();
        let script = format!(
            "(declare-fun edge (Int Int) Bool) (x-interpret-pred edge (x-set{rows}))
             (declare-fun p ({sorts}) Bool) (assert {formula}) (check-sat)"
        );
        let output = common::ground(&script, &["--passes", "tables", "--threads", "1"]);
        for threads in ["2", "7"] {
            let run = common::run(&["ground", "--passes", "tables", "--threads", threads, "-vvv"], &script);
            assert!(run.stderr.contains("Morsels"), "the problem is too small to run in parallel");
            assert!(run.success() == output, "the output differs on {threads} threads");
        }
        let applications = |command: &Sexp| {
            let mut found = Vec::new();
            command.walk(&mut |part| found.extend((part.form().0 == "p").then(|| part.to_string())));
            found
        };
        let actual = sorted(sexp::read(&output).iter().map(applications));
        let expected = sorted(expected);
        assert_eq!(actual.iter().zip(&expected).find(|(actual, expected)| actual != expected), None);
        assert_eq!(actual.len(), expected.len());
    }
}

fn sorted(lists: impl IntoIterator<Item = Vec<String>>) -> Vec<Vec<String>> {
    let mut lists: Vec<Vec<String>> = lists.into_iter().filter(|list| !list.is_empty()).collect();
    lists.iter_mut().for_each(|list| list.sort());
    lists.sort();
    lists
}

#[test]
fn a_join_with_a_filter_and_an_anti_join() {
    let graph = Graph::random();
    let open = graph.paths().filter(|&(x, _, z)| x < z && !graph.edges.contains(&(z, x)));
    graph.check(
        "Int Int Int",
        "(forall ((x Int) (y Int) (z Int)) (=> (and (edge x y) (edge y z) (< x z) (not (edge z x))) (p x y z)))",
        open.map(|(x, y, z)| vec![format!("(p {x} {y} {z})")]),
    );
}

#[test]
fn an_intersection() {
    let graph = Graph::random();
    let triangles = graph.paths().filter(|&(x, _, z)| graph.edges.contains(&(x, z)));
    graph.check(
        "Int Int Int",
        "(forall ((x Int) (y Int) (z Int)) (=> (and (edge x y) (edge y z) (edge x z)) (p x y z)))",
        triangles.map(|(x, y, z)| vec![format!("(p {x} {y} {z})")]),
    );
}

#[test]
fn nested_groups_some_of_them_empty() {
    let graph = Graph::random();
    let group = |&(x, y): &(u32, u32)| {
        let members = graph.after(y).filter(|&z| z > x).map(|z| format!("(p {y} {z})"));
        members.chain([format!("(p {x} {y})")]).collect()
    };
    graph.check(
        "Int Int",
        "(forall ((x Int) (y Int)) (=> (edge x y) (or (p x y) (exists ((z Int)) (and (edge y z) (> z x) (p y z))))))",
        graph.edges.iter().map(group),
    );
}

#[test]
fn a_root_that_is_one_disjunction() {
    let graph = Graph::random();
    let sparse = graph.paths().filter(|(x, y, z)| (x + y + z) % 5 == 0);
    graph.check(
        "Int Int Int",
        "(exists ((x Int) (y Int) (z Int)) (and (edge x y) (edge y z) (= (mod (+ x y z) 5) 0) (p x y z)))",
        [sparse.map(|(x, y, z)| format!("(p {x} {y} {z})")).collect()],
    );
}

#[test]
fn a_derived_relation() {
    let graph = Graph::random();
    let near: BTreeSet<(u32, u32)> =
        graph.paths().map(|(x, _, z)| (x, z)).chain(graph.edges.iter().map(|&(x, z)| (z, x))).collect();
    graph.check(
        "Int Int",
        "(forall ((x Int) (z Int)) (=> (or (edge z x) (exists ((y Int)) (and (edge x y) (edge y z)))) (p x z)))",
        near.into_iter().map(|(x, z)| vec![format!("(p {x} {z})")]),
    );
}

/// Each thread makes values that the script does not hold, and the derived relation is sorted on them.
#[test]
fn computed_strings_reals_and_large_ints() {
    let graph = Graph::random();
    let word = |n: u32| ["a", "b", "c", ""][n as usize % 4];
    let values: BTreeSet<String> = (graph.paths().filter(|(x, y, z)| (x + y + z) % 8 == 0))
        .map(|(x, y, z)| {
            format!("(p \"{}{}\" (/ {}.0 2.0) {})", word(x), word(y), 2 * (z % 9) + 1, (1u128 << 63) + u128::from(x))
        })
        .collect();
    graph.check(
        "String Real Int",
        r#"(forall ((s String) (r Real) (n Int))
             (=> (exists ((x Int) (y Int) (z Int))
                   (and (edge x y) (edge y z) (= (mod (+ x y z) 8) 0)
                        (= s (str.++ (str.at "abc" (mod x 4)) (str.at "abc" (mod y 4))))
                        (= r (+ (to_real (mod z 9)) 0.5))
                        (= n (+ x 9223372036854775808))))
                 (p s r n)))"#,
        values.into_iter().map(|value| vec![value]),
    );
}

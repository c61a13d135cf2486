//! Past memory and past one machine: each way gives the instances that a plain computation lists.

#[cfg(feature = "cluster")]
pub mod cluster;
mod compress;
mod memory;
pub mod shards;

use std::collections::{BTreeMap, BTreeSet};

use crate::common::Files;

const DECLARATIONS: &str =
    "(declare-fun edge (Int Int) Bool) (declare-fun p (Int Int) Bool) (declare-fun q (Int Int Int) Bool)";

/// A random graph with one hub, and the sorted assertions that some formulas over it ground to.
struct Graph {
    edges: BTreeSet<(i64, i64)>,
    csv: String,
}

impl Graph {
    /// The ids are sparse, the rows are not in order, and some repeat.
    fn new(nodes: i64, edges: usize, hub: i64) -> Self {
        let mut random = fastrand::Rng::with_seed(1);
        let mut rows: Vec<_> = (0..edges).map(|_| (random.i64(0..nodes), random.i64(0..nodes))).collect();
        rows.extend((0..hub).map(|to| (nodes / 2, to)));
        rows.iter_mut().for_each(|row| *row = (row.0 * 1000, row.1 * 1000));
        Self { csv: rows.iter().map(|(a, b)| format!("{a},{b}\n")).collect(), edges: rows.into_iter().collect() }
    }

    fn flag(&self, files: &Files) -> String {
        format!("--table=edge={}", files.write("edges.csv", &self.csv))
    }

    fn after(&self, a: i64) -> impl Iterator<Item = i64> {
        self.edges.range((a, 0)..(a + 1, 0)).map(|edge| edge.1)
    }

    /// A join, an anti-join, a nested ∃, and a join with a derived relation, each with its script.
    fn cases(&self) -> Vec<(String, Vec<String>)> {
        let (edges, has) = (|| self.edges.iter().copied(), |a, b| self.edges.contains(&(a, b)));
        let closing = |(a, b)| self.after(b).filter(move |&c| has(a, c)).map(move |c| format!("(q {a} {b} {c})"));
        let mut before: BTreeMap<i64, Vec<String>> = BTreeMap::new();
        edges().for_each(|(a, b)| before.entry(b).or_default().push(format!("(p {a} {b})")));
        let any =
            |parts: &Vec<String>| if parts.len() == 1 { parts[0].clone() } else { format!("(or {})", parts.join(" ")) };
        let ends: BTreeSet<i64> = edges().flat_map(|(a, b)| [a, b + 1]).collect();
        let cases: [(&str, Vec<String>); 4] = [
            (
                "(forall ((a Int) (b Int) (c Int)) (=> (and (edge a b) (edge b c) (edge a c)) (q a b c)))",
                edges().flat_map(closing).collect(),
            ),
            (
                "(forall ((a Int) (b Int)) (=> (and (edge a b) (not (edge b a))) (p a b)))",
                edges().filter(|&(a, b)| !has(b, a)).map(|(a, b)| format!("(p {a} {b})")).collect(),
            ),
            (
                "(forall ((b Int)) (=> (exists ((c Int)) (edge c b)) (exists ((a Int)) (and (edge a b) (p a b)))))",
                before.values().map(any).collect(),
            ),
            (
                "(forall ((x Int)) (=> (exists ((a Int) (b Int)) (and (edge a b) (or (= x a) (= x (+ b 1))))) (p x x)))",
                ends.iter().map(|x| format!("(p {x} {x})")).collect(),
            ),
        ];
        let case = |(formula, instances): (&str, Vec<String>)| {
            assert!(instances.len() > 100, "{formula} has too few instances to tell");
            let lines: BTreeSet<String> = instances.iter().map(|instance| format!("(assert {instance})")).collect();
            (format!("{DECLARATIONS} (assert {formula}) (check-sat)"), lines.into_iter().collect())
        };
        cases.into_iter().map(case).collect()
    }
}

/// The assertions of a script in sorted order, with any repeats.
fn assertions(script: &str) -> Vec<&str> {
    let mut lines: Vec<&str> = script.lines().filter(|line| line.starts_with("(assert")).collect();
    lines.sort_unstable();
    lines
}

/// `count` choose two instances.
fn pairs(count: u64) -> String {
    format!(
        "{DECLARATIONS} (assert (forall ((x Int) (y Int)) (=> (and (<= 1 x) (< x y) (<= y {count})) (p x y)))) (check-sat)"
    )
}

fn names(folder: &str) -> Vec<String> {
    let name = |entry: std::io::Result<std::fs::DirEntry>| entry.unwrap().file_name().into_string().unwrap();
    let mut names: Vec<String> = std::fs::read_dir(folder).into_iter().flatten().map(name).collect();
    names.sort();
    names
}

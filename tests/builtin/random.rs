//! Random formulas over a signature whose unknowns are all finite.

use fastrand::Rng;

pub const SORTS: &str = "(declare-datatypes ((Color 0) (Node 0)) (((red) (green) (blue)) ((n0) (n1) (n2) (n3))))\n";

pub const UNKNOWNS: &str = "
(declare-const a Bool) (declare-const b Bool) (declare-fun p (Node) Bool) (declare-fun e (Node Node) Bool)
(declare-fun u (Int) Bool) (declare-fun q (String Bool) Bool) (declare-const k Color) (declare-const m Node)
(declare-fun col (Node) Color) (declare-const x Int) (declare-const y Int) (declare-const z Int)
(declare-fun h (Node) Int) (declare-fun w (Int) Int) (declare-const s String)
";

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Bool,
    Int,
    /// An Int from 0 to 3.
    Index,
    Color,
    Node,
    Text,
}

/// One seed gives the same formulas in either style.
#[derive(Clone, Copy)]
pub enum Style {
    Quantified,
    /// With each quantifier written out, so that Z3 always has an answer.
    Expanded,
}

pub struct Random {
    style: Style,
    pub rng: Rng,
    /// The bound variables in scope.
    scope: Vec<(String, Sort)>,
    names: usize,
}

impl Random {
    pub fn new(seed: u64, style: Style) -> Self {
        Self { style, rng: Rng::with_seed(seed), scope: Vec::new(), names: 0 }
    }

    fn pick(&mut self, patterns: &[&str], depth: u32) -> String {
        let pattern = patterns[self.rng.usize(..patterns.len())];
        self.fill(pattern, depth)
    }

    /// Replaces each capital letter that follows a `#` with a random term.
    fn fill(&mut self, pattern: &str, depth: u32) -> String {
        let mut parts = pattern.split('#');
        let mut text = parts.next().unwrap().to_owned();
        for part in parts {
            text += &match &part[..1] {
                "B" => self.term(Sort::Bool, depth),
                "I" => self.term(Sort::Int, depth),
                "X" => self.term(Sort::Index, depth),
                "C" => self.term(Sort::Color, depth),
                "N" => self.term(Sort::Node, depth),
                "T" => self.term(Sort::Text, depth),
                "R" => self.pick(&["<=", "<", ">=", ">", "=", "distinct"], 0),
                "D" => self.pick(&["2", "3", "(- 2)", "5"], 0),
                "K" => self.pick(&["(- 3)", "(- 1)", "0", "1", "2", "3", "4", "7"], 0),
                other => panic!("no such letter: {other}"),
            };
            text += &part[1..];
        }
        text
    }

    /// Tables, and definitions over the unknowns.
    pub fn definitions(&mut self) -> String {
        let pattern = "
(define-fun t ((v Int)) Int (ite (= v 0) #K (ite (= v 1) #K (ite (= v 3) #K (ite (= v (- 1)) #K (ite (= v 4) #K #K))))))
(define-fun link ((v Int) (o Int)) Bool
  (or (and (= v #K) (= o #K)) (and (= v #K) (= o #K)) (and (= v #K) (= o #K)) (and (= v 1) (= o 2)) (and (= v 0) (= o 3))))
(define-fun odd ((v Int)) Bool (or (= v (- 1)) (= v 1) (= v 3) (= v 7)))
(define-fun cost ((v Node) (o Color)) Int
  (ite (and (= v n0) (= o red)) #K (ite (and (= v n1) (= o red)) #K (ite (and (= v n1) (= o blue)) #K #K))))
(define-fun title ((v Node)) String (ite (= v n0) \"a\" (ite (= v n2) \"ab\" \"b\")))
(define-fun near ((v Int) (o Int)) Bool (<= (- 1) (- v o) 1))
(define-fun total () Int (+ x (h n1)))
";
        self.fill(pattern, 0)
    }

    /// Assertions that confine every Int and String, each in one of the ways that people write it.
    pub fn bounds(&mut self) -> Vec<String> {
        let ways: [&[&str]; 6] = [
            &["(<= (- 2) x 4)", "(odd x)", "(or (= x 0) (<= 3 x 5) (= x (- 3)))", "(< (- 5) (* 2 x) 9)", "(link 1 x)"],
            &["(and (>= y 0) (not (> y 3)))", "(or (= y 0) (= y 1) (= y 3))", "(ite a (= y 2) (<= 0 y 3))"],
            &[
                "(<= (- x 2) z (+ y 5))",
                "(= z (+ x y))",
                "(and (>= z (- 1)) (<= (+ z y) 5))",
                "(or (= z x) (= z (+ y 1)))",
            ],
            &[
                &self.bind(true, "v", Sort::Node, "(<= 0 (h v) 3)"),
                &self.bind(true, "v", Sort::Node, "(and (odd (h v)) (< (h v) 7))"),
            ],
            &[&self.bind(true, "v", Sort::Index, "(<= (- v 1) (w v) 4)")],
            &["(or (= s \"a\") (= s \"b\") (= s \"ab\"))", "(= s (title m))"],
        ];
        let mut bounds: Vec<String> = ways.iter().map(|ways| ways[self.rng.usize(..ways.len())].to_owned()).collect();
        self.rng.shuffle(&mut bounds);
        bounds
    }

    pub fn formula(&mut self) -> String {
        let depth = self.rng.u32(1..=4);
        self.term(Sort::Bool, depth)
    }

    fn quantified(&mut self, depth: u32) -> String {
        self.names += 1;
        let (name, sort) =
            (format!("v{}", self.names), [Sort::Node, Sort::Color, Sort::Index, Sort::Bool][self.rng.usize(..4)]);
        self.scope.push((name.clone(), sort));
        let body = self.term(Sort::Bool, depth);
        self.scope.pop();
        let is_universal = self.rng.bool();
        self.bind(is_universal, &name, sort, &body)
    }

    fn bind(&self, is_universal: bool, name: &str, sort: Sort, body: &str) -> String {
        let (sort_name, values) = match sort {
            Sort::Index => ("Int", "0 1 2 3"),
            Sort::Node => ("Node", "n0 n1 n2 n3"),
            Sort::Color => ("Color", "red green blue"),
            _ => ("Bool", "false true"),
        };
        let [quantifier, guard, junction] =
            if is_universal { ["forall", "=>", "and"] } else { ["exists", "and", "or"] };
        let instances: String = values.split(' ').map(|value| format!(" (let (({name} {value})) {body})")).collect();
        match (self.style, sort) {
            (Style::Expanded, _) => format!("({junction}{instances})"),
            (_, Sort::Index) => format!("({quantifier} (({name} Int)) ({guard} (<= 0 {name} 3) {body}))"),
            _ => format!("({quantifier} (({name} {sort_name})) {body})"),
        }
    }

    fn term(&mut self, sort: Sort, depth: u32) -> String {
        let fits = |var: &&(String, Sort)| var.1 == sort || (var.1, sort) == (Sort::Index, Sort::Int);
        let vars: Vec<String> = self.scope.iter().filter(fits).map(|var| var.0.clone()).collect();
        if !vars.is_empty() && self.rng.u32(..if sort == Sort::Bool { 8 } else { 2 + depth }) == 0 {
            return vars[self.rng.usize(..vars.len())].clone();
        }
        let is_leaf = depth == 0 || sort != Sort::Bool && self.rng.u32(..3) == 0;
        let patterns: &[&str] = match (sort, is_leaf) {
            (Sort::Bool, true) => &["a", "b", "(p #N)", "(e #N #N)", "(#R #I #I)", "(= #C #C)"],
            (Sort::Int, true) => &["#K", "x", "y", "z", "(h #N)", "(w #X)", "total"],
            (Sort::Index, true) => &["0", "1", "2", "3", "y"],
            (Sort::Color, true) => &["red", "green", "blue", "k", "(col #N)", "(col #N)"],
            (Sort::Node, true) => &["n0", "n1", "n2", "n3", "m"],
            (Sort::Text, true) => &["\"a\"", "\"c\"", "s", "(title #N)"],
            (Sort::Bool, _) if self.rng.u32(..4) == 0 => return self.quantified(depth - 1),
            (Sort::Bool, _) => &[
                "(not #B)",
                "(and #B #B)",
                "(or #B #B #B)",
                "(=> #B #B)",
                "(xor #B #B)",
                "(= #B #B)",
                "(ite #B #B #B)",
                "(#R #I #I)",
                "(#R #I #I)",
                "(#R #I #K)",
                "(#R #I #I #I)",
                "(distinct #C #C #C)",
                "(= #C #C)",
                "(= #T #T)",
                "(distinct (h n0) (h n1) (h n2) (h n3) #I)",
                "(distinct (h n0) (h n1) (h n2) (h n3))",
                "(u #I)",
                "(q #T #B)",
                "(link #I #I)",
                "(odd #I)",
                "(near #I #I)",
                "(e #N #N)",
                "((_ is red) #C)",
                "(distinct #N #N)",
                "(#R (+ (ite #B 1 0) (ite #B 1 0) (ite #B #K #K) (ite (p #N) 0 2)) #K)",
                "(let ((c #B) (i #I)) (ite c (#R i 1) (or (u i) (= c a))))",
                "(and (#R x (+ y #K)) (#R y (+ z #K)) (#R x (+ z #K)) (#R (h #N) x))",
            ],
            (Sort::Int, _) => &[
                "(+ #I #I)",
                "(+ #I #I #I #K)",
                "(- #I #I)",
                "(- #I)",
                "(* #K #I)",
                "(* #X #I)",
                "(div #I #D)",
                "(mod #I #D)",
                "(div #K (+ 1 #X))",
                "(abs #I)",
                "(ite #B #I #I)",
                "(ite #B #K (ite #B #I #K))",
                "(t #I)",
                "(cost #N #C)",
                "(w #X)",
            ],
            (Sort::Index, _) => &["(mod #I 4)", "(- 3 #X)", "(ite #B #X #X)"],
            (Sort::Color, _) => &["(col #N)", "(ite #B #C #C)"],
            (Sort::Node, _) => &["m", "(ite #B #N #N)"],
            (Sort::Text, _) => &["(title #N)", "(ite #B #T #T)"],
        };
        self.pick(patterns, depth.saturating_sub(1))
    }
}

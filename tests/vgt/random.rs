//! Random formulas, most of them in the fragment whose sets are finite.

use fastrand::Rng;

pub const DECLARATIONS: &str = "(set-option :produce-models true) (set-logic ALL)
    (declare-sort U 0) (declare-datatype E ((e1) (e2) (e3)))
    (declare-const c Int) (declare-const d Int) (declare-const a U) (declare-const b U) (declare-const e E)
    (declare-const k Real) (declare-const t Bool)
    (declare-fun f (Int) Int) (declare-fun g (Int) U) (declare-fun h (U) E)
    (declare-fun p (Int) Bool) (declare-fun q (U) Bool) (declare-fun r (Int U) Bool)
    (declare-fun v (E) Bool) (declare-fun w (Real) Bool)
    (define-fun m ((n Int)) Bool (or (p n) (> n c)))\n";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sort {
    Int,
    U,
    E,
    Real,
    Bool,
}

pub struct Generator {
    pub rng: Rng,
    bound: Vec<Sort>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), bound: Vec::new() }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn sort(&mut self) -> Sort {
        use Sort::*;
        self.pick(&[Int, Int, Int, Int, Int, Int, U, U, E, Real, Bool])
    }

    fn constant(&mut self, sort: Sort) -> String {
        let choices: &[&str] = match sort {
            Sort::Int => &["0", "1", "2", "3", "c", "d", "(+ c 1)", "(f d)"],
            Sort::U => &["a", "b", "(g 1)"],
            Sort::E => &["e", "e1", "e2"],
            Sort::Real => &["k", "0.0", "1.0"],
            Sort::Bool => &["t", "(p 2)"],
        };
        self.pick(choices).to_owned()
    }

    fn term(&mut self, sort: Sort) -> String {
        let variables: Vec<usize> = (0..self.bound.len()).filter(|&at| self.bound[at] == sort).collect();
        match (sort, self.rng.u8(..40)) {
            (Sort::Int, 0..3) => format!("(f {})", self.term(Sort::Int)),
            (Sort::Int, 3) => format!("(+ {} 1)", self.term(Sort::Int)),
            (Sort::U, 0..10) => format!("(g {})", self.term(Sort::Int)),
            (Sort::E, 0..15) => format!("(h {})", self.term(Sort::U)),
            (_, 15) => format!("(ite {} {} {})", self.atom(), self.constant(sort), self.constant(sort)),
            (_, ..35) if !variables.is_empty() => format!("x{}", self.pick(&variables)),
            _ => self.constant(sort),
        }
    }

    pub fn atom(&mut self) -> String {
        let sort =
            if self.bound.is_empty() || self.rng.u8(..6) == 0 { self.sort() } else { self.pick(&self.bound.clone()) };
        let term = self.term(sort);
        let relations: &[&str] = match sort {
            Sort::Int | Sort::Real => &["<", "<=", ">", ">=", "=", "distinct"],
            _ => &["=", "distinct"],
        };
        match (sort, self.rng.u8(..10)) {
            (Sort::Int, 0..4) | (_, 0) => {
                let mut args = vec![term, if self.rng.u8(..12) == 0 { self.term(sort) } else { self.constant(sort) }];
                args.extend((self.rng.u8(..6) == 0).then(|| self.constant(sort)));
                self.rng.shuffle(&mut args);
                format!("({} {})", self.pick(relations), args.join(" "))
            }
            (Sort::Int, 4) => format!("(m {term})"),
            (Sort::Int, 5) => format!("(r {term} {})", self.term(Sort::U)),
            (Sort::Int, 6) => format!("({} (f {term}) {})", self.pick(relations), self.constant(sort)),
            (Sort::Int, _) => format!("(p {term})"),
            (Sort::U, 1..4) => format!("(r {} {term})", self.term(Sort::Int)),
            (Sort::U, _) => format!("(q {term})"),
            (Sort::E, _) => format!("(v {term})"),
            (Sort::Real, _) => format!("(w {term})"),
            (Sort::Bool, _) => term,
        }
    }

    fn formula(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return if self.rng.bool() { self.atom() } else { format!("(not {})", self.atom()) };
        };
        match self.rng.u8(..12) {
            0 => format!("(not {})", self.formula(depth)),
            1 => format!("(ite {} {} {})", self.formula(depth), self.formula(0), self.formula(depth)),
            2..5 if self.bound.len() < 3 => self.quantified(depth + 1),
            5 => self.formula(0),
            _ => {
                let connective = self.pick(&["and", "or", "or", "or", "=>", "=>", "=", "xor"]);
                format!("({connective} {} {})", self.formula(depth), self.formula(depth))
            }
        }
    }

    fn quantified(&mut self, depth: u32) -> String {
        let (outer, mut variables) = (self.bound.len(), String::new());
        for at in outer..outer + self.pick(&[1, 1, 1, 2]) {
            let sort = self.sort();
            self.bound.push(sort);
            variables += &format!("(x{at} {sort:?})");
        }
        let body = self.formula(depth);
        self.bound.truncate(outer);
        format!("({} ({variables}) {body})", self.pick(&["forall", "forall", "forall", "exists"]))
    }

    pub fn assertion(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => self.formula(0),
            1 => self.formula(2),
            2 => {
                self.bound.push(Sort::Int);
                let body = self.formula(1);
                self.bound.pop();
                format!("(forall ((x0 Int)) (=> (<= 1 x0 4) {body}))")
            }
            3 => self.quantified(2),
            _ => self.quantified(1),
        }
    }
}

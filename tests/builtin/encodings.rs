//! Each encoding holds on exactly the assignments on which the naive evaluator says its formula does.
//!
//! A script has formulas of the shapes that get an encoding of their own, and a switch for each of
//! some assignments. A check assumes one switch, so the formulas are encoded before any value is known.
//! The assignments are one that satisfies the formulas, and others that are near it.

use fastrand::Rng;

use super::rounds;
use crate::common::run;
use crate::property::oracle::Oracle;
use crate::property::{assert_none, trials};

const POINTS: usize = 14;

/// The values of `x`, `y` and `p` on each index.
#[derive(Clone)]
struct Point([Vec<i64>; 3]);

/// A formula for the product, and the same with `pble` and its kin written as sums.
#[derive(Clone)]
struct Formula([String; 2]);

struct Case {
    rng: Rng,
    /// How many indices there are, and how many values `x` and `y` have.
    count: usize,
    sizes: [i64; 2],
    tables: String,
    points: Vec<Point>,
    /// One for each point.
    oracles: Vec<Oracle>,
}

fn numeral(value: i64) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

fn chain(values: impl IntoIterator<Item = (String, String)>, default: &str) -> String {
    values.into_iter().fold(default.into(), |rest, (key, value)| format!("(ite {key} {value} {rest})"))
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let count = [6, 9, 18][rng.usize(..3)];
        let sizes = [[3, 6], [6, 4], [count as i64, 3], [count as i64 + 2, 5]][rng.usize(..4)];
        let mut cells: Vec<[i64; 2]> = (0..sizes[0] * sizes[1]).map(|at| [at % sizes[0], at / sizes[0]]).collect();
        // Where it can, the first point has no `x` twice. It never has the same pair twice.
        let reach = if sizes[0] >= count as i64 { sizes[0] as usize } else { cells.len() };
        rng.shuffle(&mut cells[..reach]);
        let y = |cell: &[i64; 2], rng: &mut Rng| if reach < cells.len() { rng.i64(0..sizes[1]) } else { cell[1] };
        let first = Point([
            cells[..count].iter().map(|cell| cell[0]).collect(),
            cells[..count].iter().map(|cell| y(cell, &mut rng)).collect(),
            (0..count).map(|_| rng.i64(0..2)).collect(),
        ]);
        let mut points = vec![first];
        while points.len() < POINTS {
            let mut point = points[rng.usize(..points.len().min(3))].clone();
            let (a, b, part) = (rng.usize(..count), rng.usize(..count), rng.usize(..3));
            match rng.u32(..4) {
                0 => point.0[part].swap(a, b),
                1 => (0..2).for_each(|part| point.0[part][a] = point.0[part][b]),
                2 if sizes[0] <= sizes[1] || point.0[0][b] < sizes[1] && point.0[1][b] < sizes[0] => {
                    (point.0[0][a], point.0[1][a]) = (point.0[1][b].min(sizes[0] - 1), point.0[0][b])
                }
                _ => point.0[part][a] = rng.i64(0..*sizes.get(part).unwrap_or(&2)),
            }
            points.push(point);
        }
        let mut rows = |names: &[&str], count: usize| {
            let mut row = || {
                names
                    .iter()
                    .map(|name| format!(" (= {name} {})", rng.i64(0..sizes[0].max(sizes[1]))))
                    .collect::<String>()
            };
            (0..count).map(|_| format!(" (and{})", row())).collect::<String>()
        };
        let (link, triple) = (rows(&["a", "b"], 3 * sizes[0] as usize), rows(&["a", "b", "c"], 90));
        let values = chain((0..sizes[0]).map(|at| (format!("(= a {at})"), numeral(rng.i64(-2..5)))), "1");
        let tables = format!(
            "(define-fun link ((a Int) (b Int)) Bool (or{link}))
             (define-fun triple ((a Int) (b Int) (c Int)) Bool (or{triple}))
             (define-fun t ((a Int)) Int {values}) (define-fun in ((i Int)) Bool (<= 0 i {}))\n",
            count - 1
        );
        let case = Self { rng, count, sizes, tables, points, oracles: Vec::new() };
        Self { oracles: case.points.iter().map(|point| case.oracle(point)).collect(), ..case }
    }

    /// `A`, `B` and `C` are each one unknown number, and `P` and `Q` one atom. `K` is a new numeral each time.
    fn fill(&mut self, patterns: &[&str]) -> String {
        let (rng, count) = (&mut self.rng, self.count);
        let mut unknown = |names: &[&str]| format!("({} {})", names[rng.usize(..names.len())], rng.usize(..count));
        let numbers = [(); 3].map(|()| unknown(&["x", "x", "y"]));
        let atoms = [(); 2].map(|()| unknown(&["p"]));
        let pattern = patterns[rng.usize(..patterns.len())];
        let letter = |letter: char| match letter {
            'A'..='C' => numbers[letter as usize - 'A' as usize].clone(),
            'P' | 'Q' => atoms[letter as usize - 'P' as usize].clone(),
            'K' => rng.i64(0..5).to_string(),
            'R' => ["<=", "<", ">=", ">", "=", "distinct"][rng.usize(..6)].into(),
            'Z' => "Int".into(),
            other => other.into(),
        };
        pattern.chars().map(letter).collect()
    }

    fn small(&mut self) -> String {
        self.fill(&[
            "(R (abs (- A B)) K)",
            "(R (* 2 (abs (- A K))) K)",
            "(R (+ (abs (- A B)) (abs (- B C))) K)",
            "(R (mod (+ A (* 2 B)) 3) 1)",
            "(R (mod (+ (t A) K) 3) 1)",
            "(R (* A B) (+ C K))",
            "(or (= A B) (link A B))",
            "(or P (= A B) (link B A))",
            "(and P (link A B) (R A B))",
            "(link (t A) (div B 2))",
            "(link (t (t A)) K)",
            "(triple A B C)",
            "(triple K A B)",
            "(=> (= (t A) (t B)) (> (abs (- A B)) 1))",
            "(or (<= (+ A K) B) (<= (+ B K) A))",
            "(R (ite (< A B) (t A) (- A B)) K)",
            "(R (abs (- (x (mod A 4)) B)) (t B))",
            "(or (= A 0) (= A K) (= A 5) (> A 8) (= A 2))",
        ])
    }

    fn sum(&mut self) -> Formula {
        let (heaviest, length) = ([1, 1, 4, 900][self.rng.usize(..4)], [3, 4, 5, 12, 25, 39][self.rng.usize(..6)]);
        let conditions = ["P", "(not P)", "(= A K)", "(= (x 0) K)", "(R A K)", "(and P (= A B))"];
        let terms: Vec<(String, i64)> =
            (0..length).map(|_| (self.fill(&conditions), self.rng.i64(1..=heaviest))).collect();
        let mut sum: String =
            terms.iter().map(|(condition, weight)| format!(" (ite {condition} {weight} 0)")).collect();
        let is_plain = self.rng.bool();
        if !is_plain {
            sum += &self.fill(&[" A", " (* 70 A) (* (- 9) B)", " (- (t A)) (ite P B K)"]);
        }
        let first = &self.oracles[0];
        let (mut low, mut high) = (-1000, 50_000);
        while low < high {
            let middle = (low + high) >> 1;
            if first.holds(&format!("(<= (+{sum}) {})", numeral(middle))) != 0 {
                high = middle
            } else {
                low = middle + 1
            }
        }
        let total: i64 = terms.iter().map(|term| term.1).sum();
        let bound = [low, low, low + 1, 0, 1, total - 1, total][self.rng.usize(..7)];
        let (relation, weighted, counted) =
            [("<=", "pble", "at-most"), (">=", "pbge", "at-least"), ("=", "pbeq", "")][self.rng.usize(..3)];
        let written = format!("({relation} (+{sum}) {})", numeral(bound));
        let conditions: String = terms.iter().map(|term| format!(" {}", term.0)).collect();
        let weights: String = terms.iter().map(|term| format!(" {}", term.1)).collect();
        let ours = match is_plain {
            true if heaviest == 1 && !counted.is_empty() => format!("((_ {counted} {bound}){conditions})"),
            true => format!("((_ {weighted} {bound}{weights}){conditions})"),
            false => written.clone(),
        };
        Formula([ours, written])
    }

    fn pairs(&mut self) -> String {
        let rule = self.fill(&[
            "(distinct (x i) (x j))",
            "(not (and (= (x i) (x j)) (= (y j) (y i))))",
            "(not (and (= (x i) (x j)) (= (y i) (y j))))",
            "(not (and (= (x i) (y j)) (= (x j) (y i))))",
            "(=> (and (p i) (p j)) (distinct (x i) (x j)))",
            "(=> (and (> (y i) 0) (> (y j) 0) (= (t (x i)) (t (x j)))) (distinct (x i) (x j)))",
            "(not (and (p i) (p j) (= (x i) 1) (= (x j) 1)))",
            "(=> (= (mod i 9) (mod j 9)) (distinct (x i) (x j)))",
            "(=> (= (div i 17) (div j 17)) (or (distinct (x i) (x j)) (distinct (y i) (y j))))",
            "(and (distinct (x i) (x j)) (distinct (+ (x i) (* 20 i)) (+ (x j) (* 20 j))))",
            "(distinct (+ (y i) (* 2 i)) (+ (* 2 j) (y j)))",
            "(distinct (ite (= i 3) K (x i)) (ite (= j 3) K (x j)))",
            "(or (> (abs (- (x i) (x j))) 0) (> (+ (y j) (y i)) K))",
            "(=> (p i) (distinct (x i) (x j)))",
        ]);
        if self.rng.u32(..4) == 0 {
            return self.fill(&[
                "(forall ((i Z) (j Z) (k Z)) (=> (and (in i) (in j) (< i j) (<= 0 k 1) (= (y i) k) (= (y j) k)) (distinct (x i) (x j))))",
                "(forall ((i Z) (j Z) (k Z)) (=> (and (in i) (in j) (in k) (link i j) (link j k) (link k i)) (or (p i) (p j) (p k))))",
                "(forall ((i Z) (j Z) (k Z)) (=> (and (in i) (in j) (in k) (distinct i j k)) (not (= (x i) (x j) (x k)))))",
                "(forall ((i Z) (a Z) (j Z) (b Z)) (=> (and (in i) (in j) (<= 0 a 1) (<= 0 b 1) (or (distinct i j) (distinct a b)))
                   (distinct (+ (x i) (* a (+ i 19))) (+ (x j) (* b (+ j 19))))))",
            ]);
        }
        let order = self.fill(&[
            "(and (in i) (in j) (< i j))",
            "(and (in i) (in j) (distinct i j))",
            "(and (in i) (in j) (< i j) (distinct (+ i K) j))",
            "(and (in i) (in j) (>= i j))",
            "(and (<= K i) (< i j) (< j #))",
            "(and (<= 0 i) (> i j) (<= K j) (< i #))",
            "(and (in i) (in j) (< i j) (<= K j))",
        ]);
        format!("(forall ((i Int) (j Int)) (=> {} {rule}))", order.replace('#', &self.count.to_string()))
    }

    /// A formula that holds on the first point.
    fn formula(&mut self) -> Formula {
        let both = |text: String| Formula([text.clone(), text]);
        let formula = match self.rng.u32(..8) {
            0 | 1 | 7 => both(self.pairs()),
            2 => both(self.fill(&[
                "(forall ((i Z)) (=> (in i) (or (link (x i) (y i)) (distinct (mod (+ (x i) (y i)) 7) K) (p i))))",
                "(forall ((i Z)) (=> (in i) (or (link (x i) (y i)) (distinct (mod (+ (x i) (y i)) 23) (+ 9 K)))))",
                "(forall ((i Z)) (=> (and (in i) (in (+ i 1))) (distinct (abs (- (x i) (x (+ i 1)))) K)))",
            ])),
            3 | 4 => self.sum(),
            _ => both(self.small()),
        };
        let (other, context) =
            (self.small(), self.fill(&["#", "#", "#", "#", "(or P #)", "(= P #)", "(xor # $)", "(or (and Q #) $)"]));
        let formula = Formula(formula.0.map(|text| context.replace('#', &text).replace('$', &other)));
        if self.oracles[0].holds(&formula.0[1]) != 0 {
            formula
        } else {
            Formula(formula.0.map(|text| format!("(not {text})")))
        }
    }

    fn oracle(&self, point: &Point) -> Oracle {
        let values = |part: usize| {
            chain(point.0[part].iter().enumerate().map(|(at, &value)| (format!("(= i {at})"), numeral(value))), "0")
        };
        let window: String = (0..self.count).map(|at| format!(" {at}")).collect();
        let reference = format!(
            "(window Int{window}) {} (define-fun x ((i Int)) Int {}) (define-fun y ((i Int)) Int {})
             (define-fun p ((i Int)) Bool (= 1 {}))",
            self.tables,
            values(0),
            values(1),
            values(2)
        );
        Oracle::new(0, &reference)
    }

    /// The declarations, the bounds and the switches.
    fn preamble(&self) -> String {
        let [xs, ys] = self.sizes;
        let mut script = format!(
            "{}(declare-fun x (Int) Int) (declare-fun y (Int) Int) (declare-fun p (Int) Bool)
             (assert (forall ((i Int)) (=> (in i) (and (< (- 1) (x i) {xs}) (< (- 1) (y i) {ys})))))\n",
            self.tables
        );
        for (number, Point([x, y, p])) in self.points.iter().enumerate() {
            let pin = |at: usize| format!(" (= (x {at}) {}) (= (y {at}) {}) (= (p {at}) {})", x[at], y[at], p[at] == 1);
            let pins: String = (0..self.count).map(pin).collect();
            script += &format!("(declare-const at{number} Bool) (assert (=> at{number} (and{pins})))\n");
        }
        script
    }
}

/// What went wrong, if anything; the log; and how many checks were `sat` and `unsat`.
fn trial(seed: u64) -> (Option<String>, String, [usize; 2]) {
    let mut case = Case::new(seed);
    let (mut script, mut expected) = (case.preamble(), Vec::new());
    // By level, the points on which all is true.
    let mut alive = vec![vec![true; POINTS]];
    let is_once = seed.is_multiple_of(4);
    for step in 0..if is_once { 1 } else { 4 } {
        match case.rng.u32(..3) {
            0 if step > 0 && alive.len() > 1 => (script += "(pop 1)", _ = alive.pop()).0,
            0 | 1 if step > 0 => (script += "(push 1)", alive.push(alive[alive.len() - 1].clone())).0,
            _ => {}
        }
        for at in 0..case.rng.u32(1..=3) {
            let (Formula([ours, theirs]), alive) = (case.formula(), alive.last_mut().unwrap());
            alive
                .iter_mut()
                .zip(&case.oracles)
                .for_each(|(alive, oracle)| *alive = *alive && oracle.holds(&theirs) != 0);
            script += &match seed % 5 {
                0 => format!("(assert (! {ours} :named rule{step}.{at}))\n"),
                _ => format!("(assert {ours})\n"),
            };
        }
        let alive = &alive[alive.len() - 1];
        if is_once {
            // One check, of all the points that fail and perhaps one more.
            let points = (0..POINTS).filter(|&point| !alive[point] || point == seed as usize % POINTS);
            script +=
                &format!("(assert (or{}))(check-sat)", points.map(|point| format!(" at{point}")).collect::<String>());
            expected.push(alive[seed as usize % POINTS]);
            break;
        }
        script.extend((0..POINTS).map(|point| format!("(check-sat-assuming (at{point}))\n")));
        script += "(check-sat)\n";
        expected.extend(alive.iter().chain([&true]));
    }
    let script = format!("(set-option :produce-unsat-cores {}){script}", seed.is_multiple_of(5));
    let output = run(&["solve", "--solver", "builtin", "--check-model", "-vv"], &script);
    let answers: Vec<&str> = expected.iter().map(|&is_sat| if is_sat { "sat" } else { "unsat" }).collect();
    let failure = (!output.stdout.lines().eq(answers.iter().copied())).then(|| {
        let errors: Vec<&str> =
            output.stderr.lines().filter(|line| line.contains("error") || line.contains("panic")).collect();
        format!("GROUNDSWELL_SEED={seed}\n{script}\nexpected {answers:?}\ngot {:?}\n{errors:?}", output.stdout)
    });
    let sat = expected.iter().filter(|&&is_sat| is_sat).count();
    (failure, output.stderr, [sat, expected.len() - sat])
}

#[test]
fn each_encoding_agrees_with_the_naive_evaluator() {
    let results = trials(rounds(60), trial);
    assert_none(results.iter().filter_map(|result| result.0.clone()).collect());
    let [sat, unsat] = [0, 1].map(|at| results.iter().map(|result| result.2[at]).sum::<usize>());
    assert!(sat > unsat / 4 && unsat > sat / 8, "{sat} checks are sat, and {unsat} unsat");
    for sign in
        ["tabulated", "tuples that differ", "tuples whole", "totalizer", "left to the propagator", "only what is new"]
    {
        assert!(results.iter().any(|result| result.1.contains(sign)), "no log says {sign:?}");
    }
}

//! Random schedules over wide ranges of time, in the ways that people write them.

use fastrand::Rng;

pub struct Schedule {
    pub rng: Rng,
    tasks: usize,
    /// Every time is about so many of these after the origin.
    unit: i64,
    origin: i64,
    horizon: i64,
    lengths: Vec<i64>,
    /// If not, no time has an upper bound, and they are only compared by their differences.
    has_deadline: bool,
}

pub fn numeral(value: i64) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

impl Schedule {
    pub fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (tasks, unit) = (rng.usize(3..=7), [1, 1, 40, 100_000, 100_000_000][rng.usize(..5)]);
        let origin = [0, 0, -17 * unit, 1_700_000_000_000][rng.usize(..4)];
        let lengths = (0..tasks).map(|_| rng.i64(1..=16) * unit + rng.i64(0..unit.min(3))).collect();
        Self {
            tasks,
            unit,
            origin,
            horizon: rng.i64(40..=75) * unit,
            lengths,
            has_deadline: unit > 100_000 || rng.u32(..5) > 0,
            rng,
        }
    }

    /// For each task a start, an end, a length that may vary, a machine and whether it is wanted.
    pub fn declarations(&self) -> String {
        let ints =
            (0..self.tasks).flat_map(|at| ["s", "e", "d", "m"].map(|name| format!("(declare-const {name}{at} Int)")));
        let bools = (0..self.tasks).map(|at| format!("(declare-const on{at} Bool)"));
        let orders = self
            .pairs(&(0..self.tasks).collect::<Vec<_>>())
            .into_iter()
            .map(|(a, b)| format!("(declare-const p{a}_{b} Bool)"));
        ints.chain(bools)
            .chain(orders)
            .chain(["(declare-const finish Int)(declare-fun due (Int) Int)\n".into()])
            .collect()
    }

    pub fn bounds(&mut self) -> String {
        let (first, last) = (numeral(self.origin), numeral(self.origin + self.horizon));
        let mut text = format!("(assert (<= {first} finish {}))", if self.has_deadline { &last } else { "finish" });
        for (at, length) in self.lengths.iter().enumerate() {
            let end = if self.rng.bool() || !self.has_deadline { "finish" } else { &last };
            text +=
                &format!("(assert (<= {first} s{at})) (assert (= e{at} (+ s{at} {length}))) (assert (<= e{at} {end}))");
            text += &format!("(assert (<= 0 m{at} 2)) (assert (<= {length} d{at} {}))\n", length + 3 * self.unit);
        }
        (0..3).fold(text, |text, at| text + &format!("(assert (<= {first} (due {at}) {last}))"))
    }

    fn pairs(&self, tasks: &[usize]) -> Vec<(usize, usize)> {
        tasks.iter().enumerate().flat_map(|(at, &b)| tasks[..at].iter().map(move |&a| (a, b))).collect()
    }

    fn some_tasks(&mut self) -> Vec<usize> {
        (0..self.tasks).filter(|&at| at < 2 || self.rng.u32(..5) > 0).collect()
    }

    fn span(&mut self) -> i64 {
        self.rng.i64(0..=20) * self.unit + self.rng.i64(0..=1)
    }

    fn time(&mut self) -> String {
        numeral(self.origin + self.rng.i64(0..=self.horizon / self.unit) * self.unit + self.rng.i64(-1..=1))
    }

    fn end(&self, style: u32, at: usize) -> String {
        let length = self.lengths[at];
        match style {
            0 => format!("e{at}"),
            1 => format!("(+ s{at} d{at})"),
            2 => format!("(+ s{at} (ite (= m{at} 0) {length} {}))", length + self.unit),
            _ => format!("(+ s{at} {length})"),
        }
    }

    fn disjoint(&mut self) -> String {
        let (tasks, ends, style, excuse) = (self.some_tasks(), self.rng.u32(..6), self.rng.u32(..6), self.rng.u32(..7));
        let mut text = "(and true".to_owned();
        for (a, b) in self.pairs(&tasks) {
            let setup = if style == 3 { self.rng.i64(0..3) * self.unit } else { 0 };
            let (first, second) =
                (format!("(<= (+ {} {setup}) s{b})", self.end(ends, a)), format!("(<= {} s{a})", self.end(ends, b)));
            let apart = match style {
                0 => format!("(and (=> p{a}_{b} {first}) (=> (not p{a}_{b}) {second}))"),
                1 => format!("(and (=> (<= s{a} s{b}) {first}) (=> (<= s{b} s{a}) {second}))"),
                _ => format!("(or {first} {second})"),
            };
            text += &match excuse {
                0 => format!(" (=> (and on{a} on{b}) {apart})"),
                1 => format!(" (=> (= m{a} m{b}) {apart})"),
                2 => format!(" (=> (and (= m{a} 1) (= m{b} 1)) {apart})"),
                _ => format!(" {apart}"),
            };
        }
        text + ")"
    }

    /// A capacity at every moment if there are few, or else at each start. Some are left out, or are another.
    fn cumulative(&mut self) -> String {
        let (tasks, capacity, ends) = (self.some_tasks(), self.rng.i64(4..=8), self.rng.u32(..4) * 3);
        let (is_optional, is_regular) = (self.rng.u32(..4) == 0, self.rng.bool());
        let demands: Vec<i64> = tasks.iter().map(|_| self.rng.i64(1..=4)).collect();
        let moments: Vec<String> = match self.unit == 1 && self.has_deadline && self.rng.u32(..4) > 0 {
            true => (0..self.horizon).map(|time| numeral(self.origin + time)).collect(),
            false => tasks.iter().map(|at| format!("s{at}")).collect(),
        };
        let mut text = "(and true".to_owned();
        for now in &moments {
            let load = tasks.iter().zip(&demands).map(|(&at, demand)| {
                let present = if is_optional { format!("on{at}") } else { "true".into() };
                format!(" (ite (and {present} (<= s{at} {now}) (< {now} {})) {demand} 0)", self.end(ends, at))
            });
            let load: String = load.collect();
            match if is_regular { 3 } else { self.rng.u32(..20) } {
                0 => {}
                change @ 1..3 => text += &format!(" (<= (+{load}) {})", capacity + 4 * i64::from(change) - 6),
                _ => text += &format!(" (<= (+{load}) {capacity})"),
            }
        }
        text + ")"
    }

    fn atom(&mut self) -> String {
        let [a, b, c] = [(); 3].map(|()| self.rng.usize(..self.tasks));
        let (span, time, unit, origin) = (self.span(), self.time(), self.unit, numeral(self.origin));
        match Some(self.rng.u32(..18))
            .filter(|kind| self.has_deadline || !matches!(kind, 8..=10 | 12 | 13))
            .unwrap_or(0)
        {
            0 | 1 => format!("(<= e{a} s{b})"),
            2 => format!("(<= s{a} (+ s{b} {span}))"),
            3 => format!("(= s{a} (+ e{b} {span}))"),
            4 => format!("(<= s{a} {time})"),
            5 => format!("(= s{a} {time})"),
            6 => format!("(distinct s{a} s{b} e{c})"),
            7 => format!("(<= (+ s{a} d{a}) s{b})"),
            8 => format!("(<= (abs (- s{a} s{b})) (+ d{c} {span}))"),
            9 => format!("(<= {} (mod s{a} {}) {})", 2 * unit, 9 * unit, 6 * unit),
            10 => format!("(= (div s{a} {0}) (div e{b} {0}))", numeral([-12, 20][c % 2] * unit)),
            11 => format!("(<= (ite (< s{a} s{b}) s{b} s{a}) {time})"),
            12 => format!("(<= (+ (* 2 (- s{a} {origin})) (* m{b} d{b})) (+ (- s{c} {origin}) {span}))"),
            13 => format!("(<= e{a} (due m{b}) (+ s{c} {span}))"),
            14 => format!("(or {})", [(); 5].map(|()| format!("(= s{a} {})", self.time())).join(" ")),
            15 => format!("(<= 2 (+ {}))", [a, b, c].map(|at| format!("(ite on{at} 1 0)")).join(" ")),
            16 => format!("(= m{a} m{b})"),
            _ => format!("on{a}"),
        }
    }

    pub fn resource(&mut self) -> String {
        if self.rng.u32(..if self.unit == 1 { 4 } else { 3 }) < 2 { self.disjoint() } else { self.cumulative() }
    }

    pub fn formula(&mut self) -> String {
        let [a, b, c] = [(); 3].map(|()| self.atom());
        match self.rng.u32(..12) {
            0 | 1 => self.resource(),
            2 => format!("(<= finish {})", self.time()),
            3 => format!("(not {a})"),
            4 => format!("(or {a} {b})"),
            5 => format!("(= {a} {b})"),
            6 => format!("(ite {a} {b} (not {c}))"),
            _ => a,
        }
    }

    /// A term to minimise.
    pub fn objective(&mut self) -> String {
        let (tasks, due) = (self.some_tasks(), self.time());
        let sum = |term: &dyn Fn(usize) -> String| {
            format!("(+ {})", tasks.iter().map(|&at| term(at)).collect::<Vec<_>>().join(" "))
        };
        match self.rng.u32(..7) {
            0 => sum(&|at| format!("(ite (> e{at} {due}) (- e{at} {due}) 0)")),
            1 => sum(&|at| format!("(* {} s{at})", at % 3 + 1)),
            2 => sum(&|at| format!("(ite (and on{at} (<= e{at} {due})) 0 {})", at + 1)),
            3 if self.has_deadline => "(- e0 s1)".into(),
            4 => "(ite (<= e0 e1) e1 e0)".into(),
            _ => "finish".into(),
        }
    }
}

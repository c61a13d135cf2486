//! Random terms and formulas, outside the guards of quantifiers.

use super::Reach::{self, Known, Partial, Unknown};
use super::sorts::{Sort, int};
use super::{Generator, Role, Variable, call};

/// The applications of theory operators. `$I` is a term of the sort whose letter is `I`.
const TEMPLATES: &[(Sort, Reach, &[&str])] = &[
    (Sort::Bool, Known, &["(< $I $I)", "(<= $I $I)", "(> $I $I)", "(>= $I $I)", "(<= $I $I $I)", "(= (mod $I 2) 0)"]),
    (Sort::Bool, Known, &["(< $R $R)", "(>= $R $R)", "(is_int $R)", "(str.< $S $S)", "(str.prefixof $S $S)"]),
    (Sort::Bool, Known, &["(bvult $N $N)", "(bvslt $N $N)", "(bvule $W $W)", "(bvslt $W $W)"]),
    (Sort::Bool, Known, &["((_ is go) $M)", "((_ is stay) $M)", "((_ is red) $C)", "((_ is link) $L)"]),
    (Sort::Bool, Partial, &["(fast $M)"]),
    (
        Sort::Int,
        Known,
        &["(+ $I 1)", "(- $I 1)", "(+ $I $I)", "(- $I $I)", "(- $I)", "(* 2 $I)", "(- $I $I $I)", "(abs $I)"],
    ),
    (Sort::Int, Known, &["(div $I 2)", "(div $I (- 3))", "(mod $I 3)", "(mod $I (- 2))", "(* (mod $I 3) $I)"]),
    (Sort::Int, Known, &["(to_int $R)", "(str.len $S)", "(bv2nat $N)", "(num $P)"]),
    (Sort::Int, Partial, &["(div $I $I)", "(mod $I $I)", "(div $I (mod $I 2))", "(mod $I 0)", "(div $I 2 $I)"]),
    (Sort::Int, Partial, &["(val $O)", "(first $L)", "(mod (* 4611686018427387904 (mod $I 5)) 7)", LARGE]),
    (Sort::Real, Known, &["(+ $R $R)", "(- $R $R)", "(- $R)", "(* 3.0 $R)", "(/ $R 2.0)", "(to_real $I)"]),
    (Sort::Real, Partial, &["(/ 1.0 $R)", "(/ $R 0.0)"]),
    (Sort::Text, Known, &["(str.++ $S $S)", "(str.at $S $I)"]),
    (
        Sort::Narrow,
        Known,
        &["(bvadd $N $N)", "(bvmul $N $N)", "(bvnot $N)", "(bvudiv $N $N)", "(bvurem $N $N)", "(bvashr $N $N)"],
    ),
    (Sort::Wide, Known, &["(bvadd $W $W)", "(bvsub $W $W)", "(bvand $W $W)", "(bvnot $W)"]),
    (Sort::Color, Known, &["(hue $P)"]),
    (Sort::Color, Partial, &["(tint $M)"]),
    (Sort::Move, Known, &["(go $c $B)"]),
    (Sort::Option, Known, &["(some $I)"]),
    (Sort::Pair, Known, &["(pair $I $c)"]),
    (Sort::List, Known, &["(link $I $L)"]),
    (Sort::List, Partial, &["(rest $L)"]),
];

/// A small graph whose tree has hundreds of nodes.
const LARGE: &str = "(let ((s $I)) (let ((s (ite (< s 2) (+ s 1) s))) (let ((s (ite (> s 4) (- s 3) s))) \
                     (let ((s (ite (< s 1) (- s) s))) (let ((s (ite (= s 3) s (- s 1)))) (+ s s))))))";

impl Generator {
    pub(super) fn term(&mut self, sort: Sort, depth: u32, reach: Reach) -> String {
        if sort == Sort::Bool {
            return self.boolean(depth, reach);
        }
        let leaf = self.variable(|var| var.sort == sort && var.fits(reach));
        if depth == 0 || leaf.is_some() && self.chance(2) {
            return leaf.filter(|_| !self.chance(6)).map_or_else(|| self.literal(sort), |var| var.name.into());
        }
        self.application(sort, depth - 1, reach)
    }

    /// A term that any sort can have. Its parts are at most `depth` deep.
    fn application(&mut self, sort: Sort, depth: u32, reach: Reach) -> String {
        loop {
            let found = match self.rng.u8(..20) {
                0..=6 => self.template(sort, depth, reach),
                7..=9 => Some(self.look_up(sort, depth, reach)),
                10..=14 if reach == Unknown => Some(self.unknown_call(sort, depth)),
                15 => {
                    let condition = self.boolean(depth, reach);
                    Some(format!(
                        "(ite {condition} {} {})",
                        self.term(sort, depth, reach),
                        self.term(sort, depth, reach)
                    ))
                }
                16 => Some(self.binding(depth, reach, |this| this.term(sort, depth, reach))),
                17 => self.matching(depth, reach, |this| this.term(sort, depth, reach)),
                18 if depth > 0 => Some(self.defined_call(sort, depth, reach)),
                19 => self.recursive_call(sort, depth, reach),
                _ => None,
            };
            if let Some(term) = found {
                return term;
            }
        }
    }

    /// A lower-case letter in a template is a sort that need not be in the palette.
    fn template(&mut self, sort: Sort, depth: u32, reach: Reach) -> Option<String> {
        let usable = |template: &&str| {
            let mut letters = template.split('$').skip(1).filter_map(|part| part.chars().next());
            letters.all(|c| c == 'B' || c.is_lowercase() || self.palette.contains(&Sort::of_letter(c)))
        };
        let groups = TEMPLATES.iter().filter(|group| group.0 == sort && group.1 <= reach);
        let templates: Vec<&str> = groups.flat_map(|group| group.2).copied().filter(usable).collect();
        let mut parts = self.rng.choice(templates)?.split('$');
        let mut text = parts.next()?.to_owned();
        for part in parts {
            text += &self.term(Sort::of_letter(part.chars().next()?.to_ascii_uppercase()), depth, reach);
            text += &part[1..];
        }
        Some(text)
    }

    /// An argument that is mostly a variable, of whatever sort that has.
    fn argument(&mut self, depth: u32, reach: Reach) -> (Sort, String) {
        let var = self.variable(|var| var.fits(reach) || var.role == Role::Loose && reach == Unknown);
        match var {
            Some(var) if depth == 0 || !self.chance(3) => (var.sort, var.name.into()),
            _ => {
                let sort = self.sort();
                (sort, self.term(sort, depth, reach))
            }
        }
    }

    fn look_up(&mut self, range: Sort, depth: u32, reach: Reach) -> String {
        let ((sort, arg), gaps) = (self.argument(depth, reach), reach > Known && self.chance(4));
        let at = self.table(sort, range, gaps);
        let (domain, column) = (self.symbols[at].domain.clone(), self.column(at, sort));
        let args: Vec<String> = (0..domain.len())
            .map(|i| if i == column { arg.clone() } else { self.term(domain[i], depth.min(1), reach) })
            .collect();
        call(&self.symbols[at].name, &args)
    }

    /// The position of one of a symbol's arguments of this sort.
    pub(super) fn column(&mut self, at: usize, sort: Sort) -> usize {
        let domain = &self.symbols[at].domain;
        self.pick(&(0..domain.len()).filter(|&i| domain[i] == sort).collect::<Vec<_>>())
    }

    pub(super) fn unknown_call(&mut self, range: Sort, depth: u32) -> String {
        let (domain, args): (_, Vec<_>) = (0..self.rng.usize(1..=2)).map(|_| self.argument(depth, Unknown)).unzip();
        call(&self.unknown(domain, range), &args)
    }

    /// A known Int near zero.
    pub(super) fn small(&mut self) -> String {
        let var = self.variable(|var| var.role == Role::Small).map_or("2", |var| var.name);
        match self.rng.u8(..8) {
            0..=2 => int(self.rng.i8(-1..=4)),
            3..=5 => var.into(),
            6 => self.pick(&["(+ @ 1)", "(- @ 1)", "(- 3 @)", "(div @ 2)", "(abs @)"]).replace('@', var),
            _ => format!("(mod {} 4)", self.term(Sort::Int, 1, Known)),
        }
    }

    /// A `let` of one or two names, which may hide those that their own values use.
    fn binding(&mut self, depth: u32, reach: Reach, body: impl FnOnce(&mut Self) -> String) -> String {
        let sorts: Vec<Sort> =
            (0..self.rng.usize(1..=2)).map(|_| if self.chance(4) { Sort::Bool } else { self.sort() }).collect();
        let own = self.pick(&[Known, reach]);
        let names = self.params(&sorts, Role::Term(own));
        let values: Vec<String> =
            names.iter().map(|var| format!("({} {})", var.name, self.term(var.sort, depth, own))).collect();
        format!("(let ({}) {})", values.join(" "), self.with(&names, body))
    }

    fn matching(&mut self, depth: u32, reach: Reach, mut body: impl FnMut(&mut Self) -> String) -> Option<String> {
        let (sort, own) =
            (Some(self.sort()).filter(|sort| !sort.constructors().is_empty())?, self.pick(&[Known, reach]));
        let (subject, mut constructors) = (self.term(sort, depth, own), sort.constructors().to_vec());
        self.rng.shuffle(&mut constructors);
        let mut cases = Vec::new();
        for (constructor, fields) in constructors {
            let catches_all = !cases.is_empty() && self.chance(3);
            let sorts: Vec<Sort> = if catches_all { vec![sort] } else { fields.iter().map(|field| field.1).collect() };
            let vars = self.params(&sorts, Role::Term(own));
            let names: Vec<String> = vars.iter().map(|var| var.name.into()).collect();
            let pattern = if catches_all { names[0].clone() } else { call(constructor, &names) };
            cases.push(format!("({pattern} {})", self.with(&vars, &mut body)));
            if catches_all {
                break;
            }
        }
        Some(format!("(match {subject} ({}))", cases.join(" ")))
    }

    pub(super) fn boolean(&mut self, depth: u32, reach: Reach) -> String {
        match self.rng.u8(..10) {
            0..=2 if depth > 0 && reach == Unknown && self.allowance > 0 => self.quantified(depth - 1),
            3..=6 if depth > 0 => {
                let inner = self.boolean(depth - 1, reach);
                self.around(inner, depth - 1, reach)
            }
            7 if depth > 0 => {
                let body = |this: &mut Self| this.boolean(depth - 1, reach);
                self.matching(1, reach, body).unwrap_or_else(|| self.binding(depth - 1, reach, body))
            }
            _ => self.atom(depth.min(2), reach),
        }
    }

    /// A formula that holds `inner`, under a connective or inside a term.
    pub(super) fn around(&mut self, inner: String, depth: u32, reach: Reach) -> String {
        let mut parts = vec![inner];
        let (operator, others) = match self.rng.u8(..14) {
            0 | 1 => ("not", 0),
            2 => ("ite", 2),
            3 => {
                let sort = self.sort();
                let [a, b, c] = [(); 3].map(|()| self.term(sort, depth.min(1), reach));
                return format!("(= (ite {} {a} {b}) {c})", parts[0]);
            }
            4 if reach == Unknown => return call(&self.unknown(vec![Sort::Bool], Sort::Bool), &parts),
            5 => {
                let [a, b] = [(); 2].map(|()| self.atom(0, reach));
                return format!("(let ((s {})) (and (or s {a}) (=> s {b})))", parts[0]);
            }
            _ => {
                (self.pick(&["and", "and", "or", "or", "=>", "=", "xor", "distinct"]), 1 + usize::from(self.chance(6)))
            }
        };
        parts.extend((0..others).map(|_| self.boolean(depth, reach)));
        self.rng.shuffle(&mut parts);
        call(operator, &parts)
    }

    pub(super) fn atom(&mut self, depth: u32, reach: Reach) -> String {
        let below = depth.saturating_sub(1);
        match (
            self.rng.u8(..10),
            self.variable(|var| var.role == Role::Loose || var.sort == Sort::Bool && var.fits(reach)),
        ) {
            (0 | 1, Some(var)) if var.role != Role::Loose => var.name.into(),
            (0..=2, Some(var)) if var.role == Role::Loose && reach == Unknown => self.loose_atom(var),
            (0..=4, _) if reach == Unknown => self.unknown_call(Sort::Bool, depth),
            (5 | 6, _) => {
                let sort = Some(self.sort()).filter(|&sort| sort != Sort::Bool).unwrap_or(Sort::Int);
                let terms: Vec<String> =
                    (0..2 + u32::from(self.chance(8))).map(|_| self.term(sort, depth, reach)).collect();
                call(self.pick(&["=", "distinct"]), &terms)
            }
            _ if depth == 0 => self.look_up_on_leaves(reach),
            _ => self.application(Sort::Bool, below, reach),
        }
    }

    /// A formula with no formula inside it, which is where generation ends.
    fn look_up_on_leaves(&mut self, reach: Reach) -> String {
        match self.chance(2) {
            true => format!(
                "({} {} {})",
                self.pick(&["<", "<="]),
                self.term(Sort::Int, 0, reach),
                self.term(Sort::Int, 0, reach)
            ),
            false if self.chance(8) => self.literal(Sort::Bool),
            false => self.look_up(Sort::Bool, 0, reach),
        }
    }

    /// An atom that, if it restricts a loose variable, does so to values of the window.
    pub(super) fn loose_atom(&mut self, var: Variable) -> String {
        let value = match self.rng.u8(..4) {
            0 if var.sort == Sort::Int => {
                return format!("({} {} {})", self.pick(&["<", "<=", ">", ">="]), var.name, self.rng.u8(..5));
            }
            0 | 1 => self.literal(var.sort),
            2 => self.unknown_call(var.sort, 0),
            _ => {
                let at = self.table(var.sort, Sort::Int, false);
                let look_up = self.call_with(at, var.sort, var.name);
                return format!("({} {look_up} {})", self.pick(&["<", ">", "=", "distinct"]), self.small());
            }
        };
        self.either_way("=", var.name, &value)
    }

    /// A call with one given argument, and known terms for the others.
    pub(super) fn call_with(&mut self, at: usize, sort: Sort, arg: &str) -> String {
        let (domain, column) = (self.symbols[at].domain.clone(), self.column(at, sort));
        let args: Vec<String> =
            (0..domain.len()).map(|i| if i == column { arg.into() } else { self.term(domain[i], 0, Known) }).collect();
        call(&self.symbols[at].name, &args)
    }
}

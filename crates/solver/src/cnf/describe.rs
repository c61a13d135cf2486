//! Says in the user's terms what does not fit.

use groundswell_logic::{Cell, Codec, Func, Literal, Pool, Scratch, Sort, print};

use super::budget::{Cliff, Unfit};
use super::circuit::{Circuit, Function, Gate, Meaning, Value};
use super::domain::Domain;
use super::ledger::{Part, Source};
use super::linear::{Comparison, Linear, Num, Relation};
use super::lit::Lit;

/// A subterm is shown to this depth, and with this many operands at each level.
const MAX_DEPTH: usize = 5;
const MAX_OPERANDS: usize = 3;

pub(super) fn print_application(pool: &Pool, scratch: &Scratch, func: Func, args: &[Cell], out: &mut String) {
    out.push_str(if args.is_empty() { "" } else { "(" });
    print::symbol(pool.func_name(func), out);
    for (&cell, &sort) in args.iter().zip(&pool.func(func).domain) {
        out.push(' ');
        print::cell(pool, scratch, cell, sort, out);
    }
    out.push_str(if args.is_empty() { "" } else { ")" });
}

/// Prints the value of a number, which for an Int is never a handle.
pub(super) fn print_value(pool: &Pool, scratch: &Scratch, value: Cell, sort: Sort, out: &mut String) {
    match sort {
        Sort::INT => print::literal(&Literal::Int(value.into()), out),
        _ => print::cell(pool, scratch, value, sort, out),
    }
}

fn printed(print: impl FnOnce(&mut String)) -> String {
    let mut text = String::new();
    print(&mut text);
    text
}

fn numeral(value: i128) -> String {
    printed(|out| print::literal(&Literal::Int(value.into()), out))
}

fn list(head: &str, mut operands: impl Iterator<Item = String>) -> String {
    let shown: Vec<String> = operands.by_ref().take(MAX_OPERANDS).collect();
    format!("({head} {}{})", shown.join(" "), if operands.next().is_some() { " ..." } else { "" })
}

impl Circuit {
    /// The ground applications that are not atoms.
    pub(super) fn functions(&self) -> impl Iterator<Item = (Func, &[Cell], Num)> {
        self.applied(false).map(|(func, args, id)| (func, args, Num(id)))
    }

    pub(super) fn applied(&self, are_atoms: bool) -> impl Iterator<Item = (Func, &[Cell], u32)> {
        let symbols = self.applications.iter().enumerate().map(|(func, all)| (Func::at(func), all));
        symbols
            .filter(move |(func, _)| (self.pool.func(*func).range == Sort::BOOL) == are_atoms)
            .flat_map(|(func, all)| all.iter().map(move |(args, id)| (func, args, id)))
    }

    /// Most numbers are the cell of no String or Real, so a domain that only leaves some out does
    /// not show that such an unknown has a value, and may not be picked from.
    pub(super) fn check_opaque(&self) -> Result<(), Unfit> {
        let is_open = |&(func, _, num): &(Func, &[Cell], Num)| {
            let (domain, codec) = (&self.domains[num.index()], || self.pool.codec(self.pool.func(func).range));
            domain.size() == u64::MAX && *domain != Domain::all() && codec() == Codec::Handle
        };
        self.functions().find(is_open).map_or(Ok(()), |entry| Err(self.blame(entry.2)))
    }

    /// Why a number has too many values: it is an application that has, or is made from one.
    pub(super) fn blame(&self, num: Num) -> Unfit {
        let size = |num: Num| self.domains[num.index()].size();
        let is_like = |other: Num| self.is_wide(&self.domains[other.index()]) && size(other) >= size(num);
        let found =
            self.functions().find(|entry| entry.2 == num).or_else(|| self.functions().find(|entry| is_like(entry.2)));
        let Some((func, args, num)) = found else { return Unfit::Size };
        let text = printed(|out| print_application(&self.pool, &self.scratch, func, args, out));
        if size(num) == u64::MAX { Unfit::Unbounded(text.into()) } else { Unfit::Wide(text.into()) }
    }

    /// What is most to blame for the size.
    pub(super) fn cliff(&self) -> Unfit {
        let accounts = (0..).map(Source).zip(&self.ledger.accounts).filter(|entry| entry.1.work > 0);
        let Some((source, account)) = accounts.max_by_key(|entry| entry.1.work) else { return Unfit::Size };
        let subterm = account.costliest.as_deref().map(|(part, size)| (self.show(part), *size));
        Unfit::Cliff(Box::new(Cliff { source, place: None, size: account.work, subterm }))
    }

    fn show(&self, part: &Part) -> String {
        match part {
            Part::Number(num) => self.show_number(*num, 0),
            Part::Gate(gate) => self.show_literal(Lit::of_gate(*gate), 0),
            Part::Comparison(comparison) => self.show_comparison(comparison, 0),
            Part::Table(table) => self.show_tabulated(&table.nums, 0),
            Part::Distinct(nums) => list("distinct", nums.iter().map(|&num| self.show_number(num, 1))),
        }
    }

    /// The formula that a table stands for is gone by now.
    fn show_tabulated(&self, nums: &[Num], depth: usize) -> String {
        list("...", nums.iter().map(|&num| self.show_number(num, depth + 1)))
    }

    fn show_application(&self, is_atom: bool, id: u32) -> String {
        let found = self.applied(is_atom).find(|entry| entry.2 == id);
        let show = |(func, args, _)| printed(|out| print_application(&self.pool, &self.scratch, func, args, out));
        found.map_or_else(|| "...".into(), show)
    }

    fn show_literal(&self, lit: Lit, depth: usize) -> String {
        let operands = |head, lits: &[Lit]| list(head, lits.iter().map(|&lit| self.show_literal(lit, depth + 1)));
        match lit.gate().map(|gate| &self.gates[gate]) {
            _ if depth > MAX_DEPTH => "...".into(),
            Some(Gate::Compare(comparison)) => {
                self.show_comparison(&comparison.clone().signed(lit.is_positive()), depth)
            }
            _ if !lit.is_positive() => format!("(not {})", self.show_literal(!lit, depth)),
            None => self.show_application(true, lit.var() as u32),
            Some(Gate::And(lits)) => operands("and", lits),
            Some(Gate::Ite(lits)) => operands("ite", lits),
            Some(Gate::In(num, _)) => self.show_tabulated(&[*num], depth),
            Some(Gate::Table(table)) => self.show_tabulated(&table.nums, depth),
        }
    }

    fn show_comparison(&self, comparison: &Comparison, depth: usize) -> String {
        let head = match comparison.relation {
            Relation::AtMost => "<=",
            Relation::Equal => "=",
            Relation::Unequal => "distinct",
        };
        let (terms, limit) = (Linear { constant: 0, ..comparison.sum.clone() }, -comparison.sum.constant);
        let application = |num: Num| self.functions().find(|entry| entry.2 == num);
        let limit = match (&terms.terms[..], Cell::try_from(limit)) {
            (&[(num, 1)], Ok(cell))
                if let Some((func, ..)) = application(num)
                    && !self.is_wide(&self.domains[num.index()])
                    && self.domains[num.index()].contains(limit) =>
            {
                printed(|out| print_value(&self.pool, &self.scratch, cell, self.pool.func(func).range, out))
            }
            _ => numeral(limit),
        };
        format!("({head} {} {limit})", self.show_sum(&terms, depth + 1))
    }

    fn show_sum(&self, sum: &Linear, depth: usize) -> String {
        let term = |&(num, factor): &(Num, i64)| match factor {
            1 => self.show_number(num, depth),
            -1 => format!("(- {})", self.show_number(num, depth)),
            _ => format!("(* {} {})", numeral(factor.into()), self.show_number(num, depth)),
        };
        match (&sum.terms[..], sum.constant) {
            ([], constant) => numeral(constant),
            ([only], 0) => term(only),
            (&[(a, 1), (b, -1)] | &[(b, -1), (a, 1)], 0) => {
                list("-", [a, b].map(|num| self.show_number(num, depth)).into_iter())
            }
            (terms, constant) => list("+", terms.iter().map(term).chain((constant != 0).then(|| numeral(constant)))),
        }
    }

    fn show_number(&self, num: Num, depth: usize) -> String {
        match self.meaning(num) {
            None => self.show_application(false, num.0),
            _ if depth > MAX_DEPTH => "...".into(),
            Some(Meaning::Sum(sum)) => self.show_sum(sum, depth + 1),
            Some(Meaning::Choice(cases)) => {
                let otherwise =
                    if let [_, (_, sum)] = &cases[..] { self.show_sum(sum, depth + 1) } else { "...".into() };
                let (condition, sum) = &cases[0];
                format!(
                    "(ite {} {} {otherwise})",
                    self.show_literal(*condition, depth + 1),
                    self.show_sum(sum, depth + 1)
                )
            }
            Some(Meaning::Apply(function, args)) => {
                let name = |func| printed(|out| print::symbol(self.pool.func_name(func), out));
                let (head, sorts) = match *function {
                    Function::Unknown(func) => (name(func), &self.pool.func(func).domain[..]),
                    Function::Table(table) => {
                        let table = self.pool.table(table);
                        (table.symbol.map_or_else(|| "...".into(), name), &table.domain[..])
                    }
                    Function::Product => ("*".into(), &[][..]),
                    Function::Div => ("div".into(), &[][..]),
                    Function::Mod => ("mod".into(), &[][..]),
                    Function::Abs => ("abs".into(), &[][..]),
                    Function::Map(_) => ("...".into(), &[][..]),
                };
                let arg = |(at, &arg): (usize, &Value)| match (arg, sorts.get(at)) {
                    (Value::Number(num), _) => self.show_number(num, depth + 1),
                    (Value::Known(cell), Some(&sort)) => {
                        printed(|out| print::cell(&self.pool, &self.scratch, cell, sort, out))
                    }
                    (Value::Known(cell), None) => numeral(cell.into()),
                };
                list(&head, args.iter().enumerate().map(arg))
            }
        }
    }
}

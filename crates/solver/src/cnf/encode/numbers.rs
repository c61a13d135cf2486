//! Gives literals to the values of numbers, when they are first needed.
//!
//! The *direct* encoding has a variable for each `x = v`, and suits equality. The *order* encoding
//! has one for each `x ≤ v`, and suits comparisons and sums. A number that needs both has them tied
//! together. One that needs neither may take any value of its domain, which can then be infinite.

use std::sync::Arc;

use groundswell_logic::Cell;

use super::Encoder;
use crate::cnf::budget::Halt;
use crate::cnf::ledger::Part;
use crate::cnf::linear::Num;
use crate::cnf::lit::Lit;

#[derive(Clone, Default)]
pub(in crate::cnf) struct Code {
    /// The domain in ascending order, once it is needed.
    pub values: Option<Arc<[Cell]>>,
    /// The first variable of each encoding. With two values there is one literal, in `order`.
    direct: Option<Lit>,
    order: Option<Lit>,
    /// Whether some clause may be satisfied by `x = v`. If none is, several values may hold at
    /// once, and any of them is as good.
    exclusive: bool,
    /// Whether the number will need the order encoding.
    pub(super) ordered: bool,
    /// What the clauses so far say.
    tied: Ties,
}

#[derive(Clone, Copy, Default)]
struct Ties {
    /// That the literals of the order encoding imply each other.
    order: bool,
    /// That the two encodings agree.
    both: bool,
    /// That the direct encoding has at least one value, and at most one.
    some: bool,
    one: bool,
    /// That the number is in the domain that it had at this time on the circuit's clock.
    clock: u64,
}

impl Code {
    pub fn values(&self) -> &[Cell] {
        self.values.as_deref().unwrap_or_default()
    }

    /// The literal for having the value at a position, in the direct encoding.
    #[inline]
    pub fn is_at(&self, at: usize) -> Lit {
        match (self.direct, self.order) {
            (Some(first), _) => first.after(at),
            (None, Some(lower)) => lower.signed(at == 0),
            (None, None) => Lit::TRUE,
        }
    }

    /// The literal for having a value, in the direct encoding.
    #[inline]
    pub(super) fn is(&self, value: i128) -> Lit {
        Cell::try_from(value).ok().and_then(|value| self.position(value)).map_or(Lit::FALSE, |at| self.is_at(at))
    }

    #[inline]
    pub(super) fn position(&self, value: Cell) -> Option<usize> {
        let (values, guess) = (self.values(), value.wrapping_sub(self.values()[0]) as usize);
        if values.get(guess) == Some(&value) { Some(guess) } else { values.binary_search(&value).ok() }
    }

    /// The literal for having one of the first `count` values, in the order encoding.
    #[inline]
    pub(super) fn is_among_first(&self, count: usize) -> Lit {
        match self.order {
            Some(first) if (1..self.values().len()).contains(&count) => first.after(count - 1),
            _ => Lit::constant(count > 0),
        }
    }

    pub(super) fn has_direct(&self) -> bool {
        self.direct.is_some()
    }

    pub(super) fn has_order(&self) -> bool {
        self.order.is_some()
    }

    /// Whether [`Code::is_at`] is true for just one position.
    pub(super) fn is_exact(&self) -> bool {
        if self.has_direct() {
            self.exclusive || self.has_order()
        } else {
            self.has_order() && self.values().len() == 2
        }
    }

    /// The value in a model, if the number has literals.
    pub fn read(&self, holds: impl Fn(Lit) -> bool) -> Option<Cell> {
        let lit = |at| if self.order.is_some() { self.is_among_first(at + 1) } else { self.is_at(at) };
        (0..self.values().len()).find(|&at| holds(lit(at))).map(|at| self.values()[at])
    }
}

impl Encoder {
    /// Lists the values of a number, and returns how many there are. It must then get an encoding.
    pub(super) fn list(&mut self, num: Num) -> Result<usize, Halt> {
        if self.codes[num.index()].values.is_none() {
            let domain = &self.circuit.domains[num.index()];
            if self.circuit.is_wide(domain) {
                self.circuit.budget.asked = self.circuit.budget.asked.saturating_add(domain.size().min(1 << 48));
                return Err(self.circuit.blame(num).into());
            }
            let values = self.listed.entry(domain.clone()).or_insert_with(|| domain.values().collect());
            self.codes[num.index()].values = Some(values.clone());
            self.codes[num.index()].tied.clock = self.circuit.clock;
        }
        Ok(self.codes[num.index()].values().len())
    }

    /// Makes a literal stand for the lower of a number's two values.
    pub(super) fn alias(&mut self, num: Num, lower: Lit) -> Result<(), Halt> {
        self.list(num)?;
        self.codes[num.index()].order = Some(lower);
        Ok(())
    }

    /// Gives a number the order encoding.
    pub(super) fn order(&mut self, num: Num) -> Result<&Code, Halt> {
        let count = self.list(num)?;
        if count > 1 && self.codes[num.index()].order.is_none() {
            self.codes[num.index()].order = Some(self.fresh(count - 1)?);
        }
        Ok(&self.codes[num.index()])
    }

    /// Gives a number the direct encoding, for literals that will only be negated.
    pub(super) fn direct(&mut self, num: Num) -> Result<&Code, Halt> {
        let count = self.list(num)?;
        if count <= 2 {
            return self.order(num);
        }
        if self.codes[num.index()].direct.is_none() {
            self.codes[num.index()].direct = Some(self.fresh(count)?);
        }
        Ok(&self.codes[num.index()])
    }

    /// Gives a number the direct encoding, for literals of either sign.
    pub(super) fn exact(&mut self, num: Num) -> Result<&Code, Halt> {
        self.codes[num.index()].exclusive = true;
        self.direct(num)
    }

    /// Gives each value of some numbers a literal that is true exactly if the number has it, after a run.
    pub(in crate::cnf) fn spell_out(&mut self, nums: &[Num]) -> Result<(), Halt> {
        self.codes.resize_with(self.circuit.domains.len(), Code::default);
        nums.iter().try_for_each(|&num| self.exact(num).map(drop))?;
        self.finish_numbers()
    }

    /// Makes the literals of each number agree on one value of its domain, where they do not yet.
    pub(super) fn finish_numbers(&mut self) -> Result<(), Halt> {
        self.finish_integers()?;
        for at in 0..self.codes.len() {
            let (num, code) = (Num(at as u32), &self.codes[at]);
            let (has_order, has_direct) = (code.order.is_some(), code.direct.is_some());
            let is_done = code.tied.order == has_order
                && code.tied.both == (has_order && has_direct)
                && (has_order || !has_direct || code.tied.some && code.tied.one == code.exclusive)
                && code.tied.clock >= self.circuit.narrowed[at];
            if code.values.is_none() || is_done {
                continue;
            }
            self.circuit.work_for(self.circuit.ledger.source_of_number(num));
            let code = code.clone();
            self.codes[at].tied = self.account(|| Part::Number(num), |encoder| encoder.tie(num, &code))?;
        }
        Ok(())
    }

    fn tie(&mut self, num: Num, code: &Code) -> Result<Ties, Halt> {
        let (mut tied, count) = (code.tied, code.values().len());
        let (has_order, has_direct) = (code.order.is_some(), code.direct.is_some());
        // A later formula has narrowed a number that has its literals.
        let is_narrower = self.circuit.domains[num.index()].size() < count as u64;
        for at in 0..count {
            let (below, up_to) = (code.is_among_first(at), code.is_among_first(at + 1));
            if has_order && !tied.order {
                self.emit(&[], &[!below, up_to])?;
            }
            if has_order && has_direct && !tied.both {
                self.emit(&[], &[!code.is_at(at), up_to])?;
                self.emit(&[], &[!code.is_at(at), !below])?;
                self.emit(&[], &[code.is_at(at), !up_to, below])?;
            }
            if is_narrower && !self.circuit.domains[num.index()].contains(code.values()[at].into()) {
                self.emit(&[], &if has_direct { [!code.is_at(at); 2] } else { [!up_to, below] })?;
            }
        }
        if has_direct && !has_order {
            let lits: Vec<Lit> = (0..count).map(|at| code.is_at(at)).collect();
            if !std::mem::replace(&mut tied.some, true) {
                self.emit(&[], &lits)?;
            }
            if code.exclusive && !std::mem::replace(&mut tied.one, true) {
                self.circuit.budget.spend(2 * count)?;
                self.circuit.clauses.at_most_one(&lits);
            }
        }
        Ok(Ties { order: has_order, both: has_order && has_direct, clock: self.circuit.clock, ..tied })
    }
}

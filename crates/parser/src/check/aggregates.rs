//! Checks `x-count`, `x-sum`, `x-min`, `x-max` and `x-distinct`, which the grammar leaves whole.

use groundswell_logic::{Aggregate, Fold, Sort, Term};

use super::{Checker, Hint};
use crate::error::Result;
use crate::lexer::Token;
use crate::syntax::AGGREGATES;

/// Each is scanned once for every aggregate around it.
const MAX_NESTING: u32 = 100;

impl Checker<'_> {
    /// `None` if the list is no aggregate.
    pub(super) fn aggregate(&mut self, list: Token, hint: Hint) -> Option<Result<Term>> {
        let mut rest = self.text.enter(list, "a term").ok()?;
        let head = rest.token();
        let &(name, fold, form) = AGGREGATES.iter().find(|known| known.0.as_bytes() == self.text.raw(head))?;
        let items = rest.items();
        if items.len() != 1 + form.split(' ').count() {
            return Some(Err(head.fault(format!("the form is `({name} ((name sort) ...) {form})`"))));
        } else if self.aggregates >= MAX_NESTING {
            return Some(Err(head.fault(format!("at most {MAX_NESTING} aggregates can stand inside each other"))));
        }
        self.aggregates += 1;
        let term = self.parts(fold, &items, hint.filter(|&sort| sort == Sort::REAL));
        self.aggregates -= 1;
        Some(term)
    }

    fn parts(&mut self, fold: Fold, items: &[Token], hint: Hint) -> Result<Term> {
        let mut sorted = Vec::new();
        for item in self.text.enter(items[0], "a list of variables")?.items() {
            match self.text.enter(item, "`(name sort)`")?.items()[..] {
                [name, sort] if name.is_symbol() => sorted.push((name, self.grammar.sort(self.text, sort)?)),
                _ => return Err(item.fault("expected `(name sort)`")),
            }
        }
        let (height, vars) = (self.scope.locals.height(), self.bind_vars(&sorted)?);
        let condition = self.item_term(items[1], Some(Sort::BOOL))?;
        let condition = self.require(condition, Sort::BOOL, items[1])?;
        let mut value = match items.get(2) {
            Some(&item) => self.item_term(item, hint)?,
            None => self.pool.int(1),
        };
        self.scope.locals.truncate(height);
        let mut otherwise = items.get(3).map(|&item| self.item_term(item, hint)).transpose()?;
        match self.pool.sort(value) {
            Sort::BOOL if fold == Fold::Distinct => {
                let [one, zero] = [1, 0].map(|number| self.pool.int(number));
                value = self.pool.ite(value, one, zero);
            }
            _ if fold == Fold::Distinct => {}
            Sort::INT | Sort::REAL if let Some(default) = &mut otherwise => {
                let sort = self.common_sort(&[value, *default]);
                (value, *default) = (self.require(value, sort, items[2])?, self.require(*default, sort, items[3])?);
            }
            Sort::INT | Sort::REAL => {}
            sort => {
                return Err(
                    items[2].fault(format!("expected an Int or a Real, found a term of sort {}", self.show_sort(sort)))
                );
            }
        }
        Ok(self.pool.aggregate(&Aggregate { fold, vars, condition, value, otherwise }))
    }
}

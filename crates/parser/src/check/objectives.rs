//! Z3's commands for optimisation.

use groundswell_logic::{Sort, SortKind, Term, print};

use super::Checker;
use crate::error::Result;
use crate::lexer::{Kind, Lexer, Token, number_kind};
use crate::{Aim, Command, Objective};

impl Checker<'_> {
    pub(super) fn objective(&mut self, rest: &mut Lexer, aim: Aim) -> Result<Command> {
        let item = rest.required("a term")?;
        let term = self.item_term(item, None)?;
        let sort = self.pool.sort(term);
        if !matches!(sort, Sort::INT | Sort::REAL) && !matches!(self.pool.sort_kind(sort), SortKind::BitVec(_)) {
            let found = self.show_sort(sort);
            return Err(
                item.fault(format!("an objective is an Int, a Real or a bit-vector, and this has sort {found}"))
            );
        }
        rest.close()?;
        Ok(Command::Objective(Objective { aim, term, name: self.text.verbatim(item)? }))
    }

    pub(super) fn assert_soft(&mut self, rest: &mut Lexer) -> Result<Command> {
        let item = rest.required("a formula")?;
        let term = self.item_term(item, Some(Sort::BOOL))?;
        let term = self.require(term, Sort::BOOL, item)?;
        let (mut weight, mut written, mut name) = (self.pool.int(1), "1".to_owned(), String::new());
        while let Some(keyword) = rest.next_item() {
            match (keyword.kind == Kind::Keyword).then(|| self.text.word(keyword)) {
                Some(":weight") => (weight, written) = self.weight(rest.required("a weight")?)?,
                Some(":id") => {
                    name.clear();
                    print::symbol(&self.text.name(rest.required("a name")?)?, &mut name);
                }
                _ => return Err(self.text.unexpected(keyword, "`:weight` or `:id`")),
            }
        }
        Ok(Command::Objective(Objective { aim: Aim::Satisfy { weight, written }, term, name }))
    }

    /// A numeral or a decimal, with its text. A negative one is `-2`, as Z3 has it, or `(- 2)`.
    fn weight(&mut self, item: Token) -> Result<(Term, String)> {
        let text = self.text.verbatim(item)?;
        let negated = text.strip_prefix("(- ").and_then(|rest| rest.strip_suffix(')')).or(text.strip_prefix('-'));
        if number_kind(negated.unwrap_or(&text).as_bytes()) == Kind::Stray {
            let advice = "for a weight from a table, write `(minimize (x-sum ...))`";
            return Err(item.fault(format!("a weight is a numeral or a decimal; {advice}")));
        }
        let sign = if negated.is_some() { -1 } else { 1 };
        let literal = self.number(negated.unwrap_or(&text).as_bytes(), sign);
        Ok((self.pool.literal(literal), negated.map_or_else(|| text.clone(), |digits| format!("-{digits}"))))
    }
}

//! Which terms have a value that the grounder can compute once their variables are bound.

use groundswell_logic::{Func, Literal, Node, Op, Rest, Sort, Term, grow};
use num_traits::Zero;

use super::Guards;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Knowledge {
    /// It has a value on every row.
    Total,
    /// On some rows it may have none: a division by zero, a selector on another constructor, a gap
    /// in a table, or a recursion that runs out of fuel.
    Partial,
    /// The solver decides it.
    Unknown,
}

impl Guards<'_> {
    /// A known formula may hold quantifiers, but only under connectives.
    pub fn knowledge(&mut self, term: Term) -> Knowledge {
        if self.pool.is_value(term) || self.pool.as_var(term).is_some() {
            return Knowledge::Total;
        }
        if let Some(&knowledge) = self.knowledge.get(&term) {
            return knowledge;
        }
        let mut knowledge = self.head_knowledge(term);
        let children = if self.pool.op(term).is_some() { self.pool.children(term).len() } else { 1 };
        for i in 0..children {
            if knowledge != Knowledge::Unknown {
                knowledge = knowledge.max(grow(|| self.knowledge(self.pool.children(term)[i])));
            }
        }
        self.knowledge.insert(term, knowledge);
        knowledge
    }

    /// Whether the term's own operator has a value wherever its arguments have one.
    pub fn head_knowledge(&mut self, term: Term) -> Knowledge {
        let pool = &*self.pool;
        let Node::App(op, args) = pool.node(term) else { return Knowledge::Total };
        let total_if = |total: bool| if total { Knowledge::Total } else { Knowledge::Partial };
        let nonzero = |&arg: &Term| pool.as_literal(arg).and_then(Literal::to_rational).is_some_and(|n| !n.is_zero());
        match op {
            Op::Not | Op::And | Op::Or => Knowledge::Total,
            Op::Eq | Op::Ite if pool.sort(args[1]) == Sort::BOOL => Knowledge::Total,
            _ if pool.has_quantifier(term) => Knowledge::Unknown,
            Op::Div | Op::Mod | Op::Divide => total_if(args[1..].iter().all(nonzero)),
            Op::Select { .. } => total_if(pool.constructors(pool.sort(args[0])).len() == 1),
            Op::Table(table) => total_if(pool.table(table).rest != Rest::Unknown),
            Op::Theory(symbol) if pool.theory_function(symbol).is_some() => Knowledge::Total,
            Op::Func(func) if !args.is_empty() && self.definitions.is_computable(func) => {
                self.admit_function(func);
                Knowledge::Partial
            }
            Op::Aggregate(_) | Op::Tuple => Knowledge::Unknown,
            Op::Theory(_) | Op::Func(_) | Op::Hole(_) | Op::Pattern | Op::NoPattern | Op::Attribute(_) => {
                Knowledge::Unknown
            }
            _ => Knowledge::Total,
        }
    }

    fn admit_function(&mut self, func: Func) {
        let mut pending = vec![func];
        while let Some(func) = pending.pop() {
            if !self.functions.contains_key(&func) {
                self.functions.insert(func, self.definitions.functions(func)[&func].clone());
                pending.extend(self.definitions.mentioned_by(func));
            }
        }
    }
}

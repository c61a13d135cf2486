//! Reads an instance of `(x-founded atom body)` as rules.
//!
//! The circuit cannot serve for that, as it drops from a gate an atom that is asserted, and such an atom still needs
//! its derivation. So the template is followed down to the calls, and only what is beside them becomes a literal.

use groundswell_logic::grow;

use super::Rule;
use crate::cnf::budget::Unfit;
use crate::cnf::circuit::{Circuit, Function, Selector};
use crate::cnf::instantiate::{Instance, Memo};
use crate::cnf::template::{Edge, Node};

impl Instance<'_> {
    /// While the selector is off, the atom needs no derivation.
    pub(in crate::cnf) fn found(
        &self,
        circuit: &mut Circuit,
        [atom, body]: [Edge; 2],
        selector: Option<Selector>,
        memo: &mut Memo,
    ) -> Result<(), Unfit> {
        let atom = self.literal(circuit, atom, memo)?;
        let mut clause = vec![!atom];
        self.gather(circuit, body, &mut clause, memo)?;
        clause.extend(selector.map(|selector| !selector.0));
        circuit.add(&clause);
        let supports = &mut circuit.supports;
        let head = supports.atom(atom);
        supports.source = circuit.ledger.current;
        supports.loops.rules.extend(selector.map(|off| Rule {
            head,
            conditions: [!off.0].into_iter().collect(),
            ..Rule::default()
        }));
        self.cases(circuit, body, head, memo)
    }

    /// Adds a rule for each disjunct of a formula.
    fn cases(&self, circuit: &mut Circuit, edge: Edge, head: u32, memo: &mut Memo) -> Result<(), Unfit> {
        if self.is_conjunction(edge) == Some(false) && self.template.may_call[edge.node as usize] {
            return grow(|| self.operands(edge, memo, |at, edge, memo| at.cases(circuit, edge, head, memo)));
        }
        let mut rule = Rule { head, ..Rule::default() };
        self.needs(circuit, edge, &mut rule, memo)?;
        circuit.operands += rule.conditions.len() + rule.body.len();
        circuit.supports.loops.rules.push(rule);
        Ok(())
    }

    /// Adds to a rule the conjuncts of a formula.
    fn needs(&self, circuit: &mut Circuit, edge: Edge, rule: &mut Rule, memo: &mut Memo) -> Result<(), Unfit> {
        match (self.node(edge), self.is_conjunction(edge)) {
            _ if !self.template.may_call[edge.node as usize] => {
                rule.conditions.push(self.literal(circuit, edge, memo)?)
            }
            (_, Some(true)) => {
                grow(|| self.operands(edge, memo, |at, edge, memo| at.needs(circuit, edge, rule, memo)))?
            }
            (_, Some(false)) => {
                let node = circuit.supports.inside(rule.head);
                rule.body.push(node);
                self.cases(circuit, edge, node, memo)?;
            }
            (&Node::Earlier(call), _) if edge.positive => {
                let lit = self.literal(circuit, call, memo)?;
                rule.conditions.push(lit);
                let node = match self.node(call) {
                    Node::Apply(Function::Unknown(func), edges)
                        if let args = self.arguments(circuit, Function::Unknown(*func), edges, memo)?
                            && args.iter().any(|arg| arg.known().is_none()) =>
                    {
                        let node = circuit.supports.inside(rule.head);
                        circuit.supports.calls.push((node, *func, args));
                        node
                    }
                    _ => circuit.supports.atom(lit),
                };
                rule.body.push(node);
            }
            _ => return Err(Unfit::Induction),
        }
        Ok(())
    }
}

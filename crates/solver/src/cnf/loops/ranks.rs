//! Encodes loops as clauses: each atom has a rank in binary, and a derivation uses only atoms of lower rank.
//!
//! This is Janhunen's level numbering ("Representing normal programs with clauses"), without the part that makes the
//! ranks unique. A call costs three clauses for each bit.

use super::Loops;
use crate::cnf::clauses::Clauses;
use crate::cnf::lit::Lit;

impl Clauses {
    pub(in crate::cnf) fn rank_loops(&mut self) {
        std::mem::take(&mut self.loops).iter().for_each(|loops| self.rank(loops));
    }

    fn rank(&mut self, Loops { nodes, rules }: &Loops) {
        let bits = nodes.iter().filter(|&&atom| atom != Lit::TRUE).count().next_power_of_two().ilog2() as usize;
        // By node: a literal that implies its derivation, the first bit of its atom's rank, and its clause.
        let derived: Vec<Lit> =
            nodes.iter().map(|&atom| if atom == Lit::TRUE { self.fresh(1) } else { atom }).collect();
        let mut ranks: Vec<Lit> =
            nodes.iter().map(|&atom| if atom == Lit::TRUE { atom } else { self.fresh(bits) }).collect();
        let mut supports: Vec<Vec<Lit>> = derived.iter().map(|&lit| vec![!lit]).collect();
        // A disjunction comes after the node in whose body it is.
        let mut rules: Vec<_> = rules.iter().collect();
        rules.sort_by_key(|rule| rule.head);
        for rule in rules {
            let (head, applies) = (rule.head as usize, self.fresh(1));
            supports[head].push(applies);
            rule.conditions.iter().for_each(|&condition| self.add([!applies, condition]));
            for node in rule.body.iter().map(|&node| node as usize) {
                if nodes[node] == Lit::TRUE {
                    ranks[node] = ranks[head];
                    self.add([!applies, derived[node]]);
                } else if ranks[head] != Lit::TRUE {
                    self.below(applies, [ranks[node], ranks[head]], bits);
                }
            }
        }
        supports.into_iter().for_each(|clause| self.add(clause));
    }

    /// Says that one number is below another if `guard` holds. Their highest bits come first.
    fn below(&mut self, mut guard: Lit, [low, high]: [Lit; 2], bits: usize) {
        for bit in 0..bits {
            let (low, high, is_tied) = (low.after(bit), high.after(bit), self.fresh(1));
            [[!low, high], [high, is_tied], [!low, is_tied]].into_iter().for_each(|[a, b]| self.add([!guard, a, b]));
            guard = is_tied;
        }
        self.add([!guard]);
    }
}

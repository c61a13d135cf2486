//! Streams the instances of a block from the executor into the circuit.

use std::ops::ControlFlow;
use std::sync::Arc;

use groundswell_executor::{Error, Filling, Instances, Run, Sink, Variant};
use groundswell_logic::{Cell, Fold, Pool, Quantifier, Scratch, Term, grow, has_handle};
use groundswell_planner::plan::Block;
use rustc_hash::FxHashMap;

use super::budget::Unfit;
use super::circuit::{Circuit, Purpose, Selector};
use super::instantiate::{Instance, Memo};
use super::ledger::Source;
use super::lit::Lit;
use super::template::Template;

/// Some instances of a block, whose cells outlive the run that made them.
pub(super) struct Batch {
    pub quantifier: Quantifier,
    pub fold: Option<Fold>,
    variants: Vec<Arc<Variant<Template>>>,
    variant_of: Vec<u32>,
    /// By hole. The cells of a group are where each row's members start.
    pub cells: Vec<Vec<Cell>>,
    pub groups: Vec<Option<Members>>,
    /// How many instances there are, with those of nested blocks.
    pub instances: u64,
}

pub(super) struct Members {
    pub batch: Batch,
    pub rows: Vec<u32>,
}

impl Batch {
    pub fn variant(&self, row: usize) -> &Variant<Template> {
        &self.variants[self.variant_of[row] as usize]
    }
}

/// Holds the circuit's scratch.
pub(super) struct CnfSink(pub Arc<Scratch>);

impl Sink for CnfSink {
    type Template = Template;
    type Chunk = Batch;

    fn compile(&self, pool: &Pool, fork: &Pool, term: Term, _is_root: bool) -> Template {
        Template::compile(pool, &self.0, fork, &[term])
    }

    fn render(&self, pool: &Pool, scratch: &Scratch, instances: &Instances<Template>) -> Batch {
        let mut batch = Batch {
            quantifier: instances.quantifier,
            fold: instances.fold,
            variants: instances.variants.clone(),
            variant_of: instances.variant_of.to_vec(),
            cells: Vec::new(),
            groups: Vec::new(),
            instances: instances.variant_of.len() as u64,
        };
        let mut sorts = vec![None; instances.holes.len()];
        for variant in &instances.variants {
            if let Variant::Open(template) = &**variant {
                template.holes.iter().for_each(|&(hole, sort)| sorts[hole.index()] = Some(sort));
            }
        }
        for (filling, sort) in instances.holes.iter().zip(sorts) {
            let (cells, members) = match (filling, sort) {
                (Filling::Cells(cells), Some(sort)) if has_handle(cells.values()) => {
                    let mut done = FxHashMap::default();
                    let keep = |cell: Option<Cell>| self.0.copy(pool, scratch, (sort, cell.unwrap_or(0)), &mut done);
                    (cells.iter().map(keep).collect(), None)
                }
                (Filling::Cells(cells), _) => (cells.values().to_vec(), None),
                (Filling::Group(group), _) => {
                    let (mut starts, mut rows) = (vec![0], Vec::new());
                    for row in 0..instances.variant_of.len() {
                        rows.extend_from_slice(group.of(row));
                        starts.push(rows.len() as Cell);
                    }
                    let members = grow(|| self.render(pool, scratch, &group.members));
                    batch.instances += members.instances;
                    (starts, Some(Members { batch: members, rows }))
                }
            };
            batch.cells.push(cells);
            batch.groups.push(members);
        }
        batch
    }
}

impl Circuit {
    /// Asserts formulas that need no query, each under its selector. They must be simplified, and
    /// call no defined symbol.
    pub fn assert_terms(&mut self, formulas: &[(Term, Option<Selector>, Source)]) {
        if let Some(&(_, selector, _)) = formulas.iter().filter(|formula| formula.0 == Term::FALSE).min() {
            self.refute(selector);
        }
        if self.is_refuted() {
            return;
        }
        let terms: Vec<Term> = formulas.iter().map(|formula| formula.0).collect();
        let template = Template::compile(&self.pool, &self.scratch, &self.pool, &terms);
        let (mut memo, mut stack) = (Memo::default(), Vec::new());
        for (&root, &(_, selector, source)) in template.roots.iter().zip(formulas) {
            self.work_for(source);
            let instance = Instance { template: &template, cells: &[], groups: &[], row: 0 };
            self.attempt(|circuit| instance.assert(circuit, root, selector, &mut stack, &mut memo));
            if self.is_over() {
                break;
            }
        }
    }

    /// Asserts a root block under a selector, and returns how many instances it has.
    /// Its templates are subject to the conditions of [`Circuit::assert_terms`].
    pub fn assert_block(
        &mut self,
        run: &mut Run,
        block: &Block,
        selector: Option<Selector>,
        source: Source,
        max_instances: u64,
    ) -> Result<u64, Error> {
        self.work_for(source);
        let (identity, mut count, mut is_decided, mut is_open) = (block.quantifier.identity(), 0, false, false);
        // The literals of an ∃ so far.
        let (mut stack, was_fit) = (Vec::new(), self.unfit.is_none());
        run.stream(block, CnfSink(self.scratch.clone()), |batch| {
            count += batch.instances;
            let decides = |variant: &Arc<Variant<_>>| matches!(**variant, Variant::Decided(value) if value != identity);
            is_decided = batch.variants.iter().any(decides);
            if count > max_instances && !is_decided {
                return Err(Error::TooManyInstances(max_instances));
            }
            if batch.variants.iter().any(|variant| matches!(**variant, Variant::Open(_))) {
                is_open = true;
                self.attempt(|circuit| circuit.add_batch(&batch, selector, &mut stack));
            }
            Ok(if is_decided || self.is_over() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        match (block.quantifier, is_decided) {
            _ if self.is_over() => {}
            (Quantifier::Forall, true) => self.refute(selector),
            (Quantifier::Exists, true) if was_fit => self.unfit = None,
            (Quantifier::Exists, false) if !is_open => self.refute(selector),
            (Quantifier::Exists, false) if self.unfit.is_none() => {
                stack.extend(selector.map(|selector| !selector.0));
                self.add(&stack);
            }
            _ => {}
        }
        Ok(count)
    }

    /// Adds the instances up to one that decides the block, wherever the batches happen to be cut.
    fn add_batch(&mut self, batch: &Batch, selector: Option<Selector>, stack: &mut Vec<Lit>) -> Result<(), Unfit> {
        let mut memo = Memo::default();
        for row in 0..batch.variant_of.len() {
            let Some((instance, root)) = Instance::of(batch, row) else {
                if matches!(*batch.variant(row), Variant::Decided(value) if value != batch.quantifier.identity()) {
                    break;
                }
                continue;
            };
            memo.clear();
            match batch.quantifier {
                Quantifier::Forall => instance.assert(self, root, selector, stack, &mut memo)?,
                Quantifier::Exists => instance.gather(self, root, stack, &mut memo)?,
            }
        }
        self.make_room(stack.len() / 8)
    }

    pub(super) fn attempt(&mut self, add: impl FnOnce(&mut Self) -> Result<(), Unfit>) {
        if self.unfit.is_none() {
            let before = self.size(0);
            let added = add(self).and_then(|()| self.make_room(0));
            // A clause has a few words.
            self.ledger.note(None, self.size(0).saturating_sub(before) as u64 / 4);
            added.unwrap_or_else(|reason| self.give_up(reason));
        }
    }

    fn refute(&mut self, selector: Option<Selector>) {
        match selector {
            None => self.clauses.contradictory = true,
            // The other formulas are still wanted, for the checks to come.
            Some(selector) if self.purpose == Purpose::Resuming => self.clauses.add([!selector.0]),
            Some(_) => self.refuted = selector,
        }
    }
}

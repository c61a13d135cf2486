//! Adds a sum to minimise to the circuit.

use std::ops::ControlFlow;

use groundswell_executor::{Error, Run};
use groundswell_logic::Term;
use groundswell_planner::plan::Block;

use super::circuit::Circuit;
use super::instantiate::{Instance, Memo};
use super::ledger::Source;
use super::linear::Linear;
use super::sink::CnfSink;
use super::template::{Edge, Template};

impl Circuit {
    pub fn forget_objectives(&mut self) {
        self.objectives.clear();
    }

    /// Adds `sign · term` as the last objective. The term is a number, and otherwise as for [`Circuit::assert_terms`].
    pub fn minimise_term(&mut self, term: Term, sign: i64, source: Source) {
        let template = Template::compile(&self.pool, &self.scratch, &self.pool, &[term]);
        self.minimise(
            Instance { template: &template, cells: &[], groups: &[], row: 0 },
            template.roots[0],
            sign,
            source,
        );
    }

    /// The same for the one instance of a root block. Returns how many there are with those of its groups.
    pub fn minimise_block(
        &mut self,
        run: &mut Run,
        block: &Block,
        sign: i64,
        source: Source,
        max_instances: u64,
    ) -> Result<u64, Error> {
        let mut count = 0;
        run.stream(block, CnfSink(self.scratch.clone()), |batch| {
            count += batch.instances;
            if count > max_instances {
                return Err(Error::TooManyInstances(max_instances));
            }
            let (instance, root) = Instance::of(&batch, 0).expect("only a formula is ever decided");
            self.minimise(instance, root, sign, source);
            Ok(ControlFlow::Break(()))
        })?;
        Ok(count)
    }

    fn minimise(&mut self, instance: Instance, root: Edge, sign: i64, source: Source) {
        self.work_for(source);
        self.attempt(|circuit| {
            let mut sum = Linear::default();
            sum.add(&instance.number(circuit, root, &mut Memo::default())?, sign)?;
            let sum = circuit.flatten(sum);
            circuit.objectives.push((sum, source));
            Ok(())
        });
    }
}

//! A stage that makes the constant `forbidden` false.

use groundswell_engine::{Context, Keeps, News, Pass, Runs, Stack, Stage};

pub const PASS: Pass = Pass { name: "toy", runs: Runs::OnRequest, start: |_| Box::new(Toy { is_done: false }) };

struct Toy {
    is_done: bool,
}

impl Stage for Toy {
    /// It keeps no promise, in truth. This one lets an answer of `sat` stand.
    fn keeps(&self, _: &Stack) -> Keeps {
        Keeps::Models
    }

    fn absorb(&mut self, Context { stack, .. }: &mut Context, _: &News) {
        let found = stack.declared().into_iter().find(|&func| stack.pool.func_name(func) == "forbidden");
        if let Some(func) = found.filter(|_| !std::mem::replace(&mut self.is_done, true)) {
            let atom = stack.pool_mut().call(func, &[]);
            let negation = stack.pool_mut().not(atom);
            stack.assert(negation, stack.level, Default::default());
        }
    }
}

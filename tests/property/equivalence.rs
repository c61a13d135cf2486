//! A formula and its grounding agree under every interpretation that the oracle tries, and no
//! guarded variable stays quantified.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::oracle::sexp::{self, Sexp};
use super::oracle::{self, FAITHFUL, Mask, Oracle};
use super::random::{Generator, is_loose};
use super::{assert_none, setting, trials};
use crate::common;

const FORMULAS_PER_SCRIPT: usize = 20;

/// A budget that is given holds even where other quantifiers stay.
pub const FLAGS: [&str; 5] = ["ground", "--passes", "tables", "--max-instances", "4000000000"];

struct Case {
    formula: String,
    holds: Mask,
}

impl Case {
    fn is_contingent(&self) -> bool {
        ![0, FAITHFUL].contains(&(self.holds & FAITHFUL))
    }
}

#[derive(Default)]
struct Tally {
    formulas: usize,
    contingent: usize,
    quantified: usize,
    failures: Vec<String>,
}

#[test]
fn groundings_are_equivalent_and_guarded_variables_go() {
    hold_equivalent(&[], 1000);
}

#[test]
fn every_strategy_and_join_order_is_equivalent() {
    for method in [["--strategy", "bottom-up"], ["--strategy", "naive"], ["--join-order", "written"]] {
        hold_equivalent(&method, 200);
    }
}

#[test]
fn joined_shards_are_equivalent() {
    hold_equivalent(&["--shards", "3"], 200);
}

#[cfg(feature = "cluster")]
#[test]
fn the_shards_of_a_cluster_are_equivalent() {
    let cluster = crate::scaling::cluster::Cluster::start(2);
    hold_equivalent(&["--shards", "3", "--cluster", &cluster.address], 80);
}

/// With any `method` but the default, a guarded variable may stay: its query may be over the budget.
fn hold_equivalent(method: &[&str], formulas: u64) {
    let scripts = setting("GROUNDSWELL_FORMULAS", formulas).div_ceil(FORMULAS_PER_SCRIPT as u64);
    let tallies = trials(scripts, |seed| trial(seed, method));
    let sum = |count: fn(&Tally) -> usize| tallies.iter().map(count).sum::<usize>();
    let (formulas, contingent) = (sum(|tally| tally.formulas), sum(|tally| tally.contingent));
    println!(
        "{formulas} formulas: {contingent} take both truth values, {} keep a quantifier",
        sum(|tally| tally.quantified)
    );
    assert_none(tallies.into_iter().flat_map(|tally| tally.failures).collect());
    assert!(2 * contingent > formulas, "too few formulas depend on the interpretation");
}

fn trial(seed: u64, method: &[&str]) -> Tally {
    let mut generator = Generator::new(seed);
    let formulas: Vec<String> = (0..FORMULAS_PER_SCRIPT * 3 / 2).map(|_| generator.formula()).collect();
    let mut oracle = Oracle::new(seed, &generator.reference());
    let named =
        |(i, formula): (usize, String)| if i % 6 == 5 { format!("(! {formula} :named label)") } else { formula };
    let mut cases: Vec<Case> = formulas
        .into_iter()
        .enumerate()
        .map(named)
        .map(|formula| Case { holds: oracle.holds(&formula), formula })
        .collect();
    // A formula that is always true or always false hides most faults, so the spare ones replace those.
    cases.sort_by_key(|case| !case.is_contingent());
    cases.truncate(FORMULAS_PER_SCRIPT);
    let contingent = cases.iter().filter(|case| case.is_contingent()).count();
    let mut tally = Tally { formulas: cases.len(), contingent, ..Tally::default() };
    // Only the instances before a script's first check go to its parts.
    let together = if method.contains(&"--shards") { 1 } else { cases.len() };
    match cases.chunks(together).map(|cases| judge(&generator, &mut oracle, cases, method)).sum() {
        Ok(quantified) => tally.quantified = quantified,
        Err(whole) => {
            let alone = cases.chunks(1).filter_map(|case| judge(&generator, &mut oracle, case, method).err());
            let failures = Some(alone.collect::<Vec<_>>()).filter(|alone| !alone.is_empty()).unwrap_or(vec![whole]);
            tally.failures = failures.iter().map(|failure| format!("GROUNDSWELL_SEED={seed}: {failure}")).collect();
        }
    }
    tally
}

/// A run, with its shards joined as its output if it has any.
fn ground(script: &str, method: &[&str]) -> common::Run {
    if !method.contains(&"--shards") {
        return common::run(&[&FLAGS[..], method].concat(), script);
    }
    let files = common::Files::default();
    let run = common::run(&[&FLAGS[..], method, &["-o", &files.path("out")]].concat(), script);
    let stdout =
        if run.code == Some(0) { crate::scaling::shards::texts(&files.path("out")).concat() } else { String::new() };
    common::Run { stdout, ..run }
}

/// Grounds some formulas in one run. Gives how many keep a quantifier, or the first fault.
fn judge(generator: &Generator, oracle: &mut Oracle, cases: &[Case], method: &[&str]) -> Result<usize, String> {
    let script = generator.script(&cases.iter().map(|case| &*case.formula).collect::<Vec<_>>());
    let run = ground(&script, method);
    let fail = |cause: &str| format!("{cause}\n--- input\n{script}--- output\n{}{}", run.stdout, run.stderr);
    if run.code != Some(0) {
        return Err(fail("the run failed"));
    }
    let output = sexp::read(&run.stdout);
    let stacks = oracle::stacks(&output);
    if stacks.len() != cases.len() {
        return Err(fail("the number of checks differs"));
    }
    let mut quantified = 0;
    for (case, commands) in cases.iter().zip(stacks) {
        let (kept, has_label) = survey(&commands);
        quantified += usize::from(!kept.is_empty());
        if let Some(name) = kept.iter().find(|name| method.is_empty() && !is_loose(name)) {
            return Err(fail(&format!("the guarded variable {name} stays")));
        }
        let stack =
            catch_unwind(AssertUnwindSafe(|| oracle.stack(&commands))).map_err(|_| fail("the output is ill-formed"))?;
        if (stack.holds ^ case.holds) & FAITHFUL != 0 {
            return Err(fail(&format!("NOT EQUIVALENT: input {:032x}, output {:032x}", case.holds, stack.holds)));
        } else if stack.holds & stack.departs != 0 {
            return Err(fail("NOT EQUIVALENT: the output lets a known symbol have another value"));
        } else if has_label != case.formula.ends_with(":named label)") {
            return Err(fail("the assertion's name is not kept"));
        }
    }
    Ok(quantified)
}

/// The quantified variables of some commands, and whether an assertion is named.
fn survey<'a>(commands: &[&Sexp<'a>]) -> (Vec<&'a str>, bool) {
    let (mut kept, mut has_label) = (Vec::new(), false);
    for command in commands {
        command.walk(&mut |part| match part.form() {
            ("forall" | "exists", [binders, _]) => kept.extend(binders.items().iter().map(|binder| binder.form().0)),
            ("!", [_, Sexp::Atom(":named"), Sexp::Atom("label")]) => has_label = true,
            _ => {}
        });
    }
    (kept, has_label)
}

//! The fast way to fill the most common templates, whose holes are all plain Ints and short names.
//!
//! A template is bound to the columns of one batch, and filled into a block that stays in the cache.
//! Every step copies a fixed number of bytes, and then moves on by as many as count.

use groundswell_logic::{Cell, has_handle};

use super::template::{Format, Template};
use crate::texts::{SHORT, Texts, int_text};
use crate::{Filling, Instances, Variant};

const BLOCK: usize = 1 << 13;
/// One instance must fit in a second block.
const MAX_STEPS: usize = BLOCK / (2 * SHORT);
/// Binding a template pays only with this many rows for each.
const MIN_ROWS: usize = 8;

struct Step<'a> {
    text: [u8; SHORT],
    length: usize,
    value: Value<'a>,
}

enum Value<'a> {
    None,
    Int(&'a [Cell]),
    Name(&'a [Cell], &'a Texts),
}

/// The steps of each variant of a batch. One that is true in a ∀, or false in an ∃, has none.
pub(super) struct Flat<'a>(Vec<Vec<Step<'a>>>);

impl<'a> Flat<'a> {
    /// It is `None` if any instance needs more, or decides the block.
    pub fn of(instances: &'a Instances<Template>) -> Option<Self> {
        let steps = |variant: &'a Variant<Template>| match variant {
            Variant::Open(template) => steps(template, &instances.holes),
            Variant::Decided(value) => (*value == instances.quantifier.identity()).then(Vec::new),
        };
        (instances.variant_of.len() >= MIN_ROWS * instances.variants.len()).then_some(())?;
        instances.variants.iter().map(|variant| steps(variant)).collect::<Option<_>>().map(Self)
    }

    /// Gives `put` the text of the instances in pieces, and returns how many they are.
    pub fn fill(&self, variant_of: &[u32], put: &mut dyn FnMut(&[u8])) -> u64 {
        let (mut block, mut at, mut count) = ([0; 2 * BLOCK], 0, 0);
        for (row, &variant) in variant_of.iter().enumerate() {
            let steps = &self.0[variant as usize];
            for step in steps {
                let room = block[at..].first_chunk_mut::<{ 2 * SHORT }>().expect("an instance fits");
                room[..SHORT / 2].copy_from_slice(&step.text[..SHORT / 2]);
                if step.length > SHORT / 2 {
                    room[SHORT / 2..SHORT].copy_from_slice(&step.text[SHORT / 2..]);
                }
                let room = room[step.length.min(SHORT)..].first_chunk_mut::<SHORT>().expect("a value fits");
                at += step.length;
                at += match step.value {
                    Value::None => 0,
                    Value::Int(cells) => int_text(cells[row], room),
                    Value::Name(cells, names) => names.short_text(cells[row] as usize, room),
                };
            }
            count += u64::from(!steps.is_empty());
            if at > BLOCK {
                put(&block[..std::mem::take(&mut at)]);
            }
        }
        put(&block[..at]);
        count
    }
}

fn steps<'a>(template: &'a Template, holes: &'a [Filling<Template>]) -> Option<Vec<Step<'a>>> {
    let mut steps = Vec::new();
    let mut add = |text: &[u8], value| {
        for piece in text.chunks(SHORT).chain(text.is_empty().then_some(text)).take(MAX_STEPS + 1) {
            let mut step = Step { text: [0; SHORT], length: piece.len(), value: Value::None };
            step.text[..piece.len()].copy_from_slice(piece);
            steps.push(step);
        }
        steps.last_mut()?.value = value;
        (steps.len() <= MAX_STEPS).then_some(())
    };
    for (text, hole, format) in &template.pieces {
        let Filling::Cells(cells) = &holes[hole.index()] else { return None };
        let cells: &[Cell] = cells.values();
        let value = match format {
            _ if has_handle(cells) => return None,
            Format::Int => Value::Int(cells),
            Format::Names(names) if names.are_short => Value::Name(cells, names),
            _ => return None,
        };
        add(text.as_bytes(), value)?;
    }
    add(template.tail.as_bytes(), Value::None)?;
    Some(steps)
}

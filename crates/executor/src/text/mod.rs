//! The sink that writes instances as SMT-LIB text.

mod flat;
mod render;
mod template;

use std::io::Write;
use std::ops::ControlFlow;

use groundswell_columns::memory::Buffer;
use groundswell_planner::plan::Block;

pub use self::render::Layout;
use self::render::{Chunk, TextSink};
use crate::{Error, Run};

/// Output is held back until there is this much, so that a small expansion that one instance
/// decides is written as just `true` or `false`.
const HELD_BYTES: usize = 1 << 20;

/// What was written of a block.
#[derive(Clone, Copy, Debug, Default)]
pub struct Written {
    /// The instances written, with those of nested quantifiers.
    pub instances: u64,
    /// The value of the block, if that did not depend on the solver.
    pub decided: Option<bool>,
}

/// Writes a root block. It fails rather than write more than `max_instances`.
pub fn write(
    run: &mut Run,
    block: &Block,
    layout: Layout,
    max_instances: u64,
    out: &mut dyn Write,
) -> Result<Written, Error> {
    let identity = block.quantifier.identity();
    let (opening, before, after) = match layout {
        Layout::Assertions => ("", "", ""),
        Layout::Term { before, after, .. } => (if identity { "(and" } else { "(or" }, before, after),
    };
    let mut put = |parts: &[&[u8]]| parts.iter().try_for_each(|part| out.write_all(part)).map_err(Error::Write);
    let (mut held, mut roots, mut written) =
        (Some(Buffer::<u8>::new(&run.executor.resources.memory)), 0, Written::default());
    let sink = TextSink::new(run, block, layout);
    let spare = sink.spare.clone();
    run.stream(block, sink, |chunk: Chunk| {
        roots += chunk.roots;
        written.instances += chunk.roots + chunk.members;
        if written.instances > max_instances {
            return Err(Error::TooManyInstances(max_instances));
        }
        let head = chunk.head?;
        match &mut held {
            Some(bytes) if bytes.len() + head.len() + chunk.bytes.len() <= HELD_BYTES || roots < 2 => {
                bytes.append(&head)?;
                bytes.append(&chunk.bytes)?;
            }
            Some(bytes) => {
                put(&[before.as_bytes(), opening.as_bytes(), bytes, &head, &chunk.bytes])?;
                held = None;
            }
            None => put(&[&head, &chunk.bytes])?,
        }
        spare.put(chunk.thread, chunk.bytes);
        written.decided = chunk.decides.then_some(!identity);
        Ok(if chunk.decides { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    written.decided = written.decided.or((roots == 0).then_some(identity));
    if held.is_some() && written.decided.is_some() {
        written.instances = 0;
    }
    let (before, opening, after) = (before.as_bytes(), opening.as_bytes(), after.as_bytes());
    let word = |value: bool| if value { &b"true"[..] } else { b"false" };
    match (layout, held, written.decided) {
        (Layout::Assertions, _, Some(false)) => put(&[b"(assert false)\n"]),
        (Layout::Assertions, held, _) => put(&[held.as_deref().unwrap_or_default()]),
        (_, Some(_), Some(value)) => put(&[before, word(value), after]),
        (_, Some(bytes), None) if roots == 1 => put(&[before, &bytes[1..], after]),
        (_, Some(bytes), None) => put(&[before, opening, &bytes, b")", after]),
        (_, None, Some(value)) => put(&[b" ", word(value), b")", after]),
        (_, None, None) => put(&[b")", after]),
    }?;
    Ok(written)
}

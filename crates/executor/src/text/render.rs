//! Compiles a template to texts and holes, and fills it row by row with no allocation.

use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, ThreadId};

use groundswell_columns::memory::{Buffer, Memory, SpillError};
use groundswell_logic::print::{self, Printer};
use groundswell_logic::{Cell, Codec, Fold, HoleId, Op, Pool, Scratch, Sort, Term, Var, is_handle};
use groundswell_planner::plan::Block;
use rustc_hash::FxHashMap;

use super::flat::Flat;
use super::template::{Format, Known, Template};
use crate::texts::{NameCache, Text, Texts, append_int};
use crate::{Filling, Group, Instances, Run, Sink, Variant};

/// Text is moved out of the way, where it can spill, whenever there is this much.
const PIECE_BYTES: usize = 1 << 22;

/// How the instances of a root block are written.
#[derive(Clone, Copy)]
pub enum Layout<'a> {
    /// One `(assert ...)` line each. The block must be a ∀.
    Assertions,
    /// As one term between two texts. `params` are its free variables, in the order they were named.
    Term { before: &'a str, after: &'a str, params: &'a [Var] },
}

pub(super) struct TextSink {
    /// The variables that one template binds and another uses, whose names must agree.
    shared_vars: Vec<Var>,
    /// What goes around each instance of the root.
    frame: (&'static str, &'static str),
    names: NameCache,
    memory: Arc<Memory>,
    pub spare: Arc<Spare>,
}

/// Buffers that have been written out, by the thread that filled them. Fresh memory would cost page
/// faults, and another thread's is in another core's cache.
#[derive(Default)]
pub(super) struct Spare(Mutex<Vec<(ThreadId, Vec<u8>)>>);

impl Spare {
    pub fn put(&self, thread: ThreadId, mut bytes: Vec<u8>) {
        bytes.clear();
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push((thread, bytes));
    }

    fn take(&self) -> Vec<u8> {
        let (mut spare, thread) = (self.0.lock().unwrap_or_else(PoisonError::into_inner), thread::current().id());
        // Taking another's bounds them all by the most that have been in use at once.
        let at = spare.iter().rposition(|spare| spare.0 == thread).or((!spare.is_empty()).then_some(0));
        at.map_or_else(Vec::new, |at| spare.remove(at).1)
    }
}

pub(super) struct Chunk {
    /// The text is `head` and then `bytes`. Only a long one has a head.
    pub head: Result<Buffer<u8>, SpillError>,
    pub bytes: Vec<u8>,
    pub thread: ThreadId,
    /// How many instances of the root, and of nested blocks, the bytes hold.
    pub roots: u64,
    pub members: u64,
    /// Whether the next instance decides the root.
    pub decides: bool,
}

impl TextSink {
    pub fn new(run: &Run, block: &Block, layout: Layout) -> Self {
        let (frame, params) = match layout {
            Layout::Assertions => (("(assert ", ")\n"), &[][..]),
            Layout::Term { params, .. } => ((" ", ""), params),
        };
        let free = block.templates().into_iter().flat_map(|template| run.values.pool.free_vars(template));
        Self {
            shared_vars: params.iter().chain(free).copied().collect(),
            frame,
            names: run.executor.names.clone(),
            memory: run.executor.resources.memory.clone(),
            spare: Arc::default(),
        }
    }

    fn format(&self, pool: &Pool, sort: Sort) -> Format {
        match pool.codec(sort) {
            Codec::Int => Format::Int,
            Codec::Enumeration => {
                let print = |position: usize, out: &mut String| print::constructor(pool, sort, position as u32, out);
                let mut names = self.names.lock().unwrap_or_else(PoisonError::into_inner);
                let build = || Arc::new(Texts::new(pool.constructors(sort).len(), print));
                Format::Names(names.entry(sort).or_insert_with(build).clone())
            }
            _ => Format::Other(sort),
        }
    }
}

impl Sink for TextSink {
    type Template = Template;
    type Chunk = Chunk;

    fn compile(&self, pool: &Pool, fork: &Pool, term: Term, is_root: bool) -> Template {
        let hole = |part| if let Some(Op::Hole(hole)) = fork.op(part) { Some((hole, fork.sort(part))) } else { None };
        let sorts: FxHashMap<HoleId, Sort> = fork.postorder(term, |_| true).into_iter().filter_map(hole).collect();
        let (before, after) = if is_root { self.frame } else { ("", "") };
        let mut printer = Printer::in_fork(fork, pool);
        let is_group = |&part: &Term| fork.sort(part) == Sort::BOOL || !fork.children(part).is_empty();
        printer
            .large_holes
            .extend(fork.postorder(term, |_| true).into_iter().filter(is_group).filter_map(hole).map(|hole| hole.0));
        printer.reserve(&self.shared_vars);
        printer.out.push_str(before);
        printer.term(term);
        printer.out.push_str(after);
        let mut start = 0;
        let piece = |&(end, hole): &(usize, HoleId)| {
            (Text::new(&printer.out[std::mem::replace(&mut start, end)..end]), hole, self.format(pool, sorts[&hole]))
        };
        let pieces = printer.holes.iter().map(piece).collect();
        let known = match (fork.op(term), fork.sort(term)) {
            (Some(Op::Hole(hole)), Sort::INT) => Some(Known::Hole(hole)),
            (_, Sort::INT) if fork.is_value(term) => {
                Some(fork.cell(term)).filter(|&cell| !is_handle(cell)).map(Known::Int)
            }
            _ => (printer.out == "0.0").then_some(Known::RealZero),
        };
        Template { pieces, tail: Text::new(&printer.out[start..]), known }
    }

    fn render(&self, pool: &Pool, scratch: &Scratch, instances: &Instances<Template>) -> Chunk {
        let size = |variant: &Arc<Variant<Template>>| match &**variant {
            Variant::Open(template) => {
                template.pieces.iter().map(|piece| piece.0.len() + 8).sum::<usize>() + template.tail.len()
            }
            Variant::Decided(_) => 0,
        };
        let rows = instances.variant_of.len();
        let capacity = (rows * instances.variants.iter().map(size).max().unwrap_or(0)).min(PIECE_BYTES);
        let mut bytes = self.spare.take();
        bytes.reserve(capacity + 64);
        let mut writer =
            Writer { pool, scratch, head: Ok(Buffer::new(&self.memory)), bytes, spare: String::new(), members: 0 };
        let (roots, decides) = match Flat::of(instances) {
            Some(flat) => (flat.fill(&instances.variant_of, &mut |text| writer.text(text)), false),
            None => writer.roots(instances),
        };
        Chunk {
            head: writer.head,
            bytes: writer.bytes,
            thread: thread::current().id(),
            roots,
            members: writer.members,
            decides,
        }
    }

    fn bytes(chunk: &Chunk) -> usize {
        chunk.head.as_ref().map_or(0, |head| head.len()) + chunk.bytes.capacity()
    }
}

/// What a fold is written over.
enum Operand<'a> {
    Member(&'a Template, &'a [Filling<Template>], usize),
    Int(i128),
}

struct Writer<'a> {
    pool: &'a Pool,
    scratch: &'a Scratch,
    head: Result<Buffer<u8>, SpillError>,
    bytes: Vec<u8>,
    spare: String,
    members: u64,
}

impl Writer<'_> {
    /// Returns how many instances it has written, and whether the next one decides the block.
    fn roots(&mut self, instances: &Instances<Template>) -> (u64, bool) {
        let mut roots = 0;
        for (row, &variant) in instances.variant_of.iter().enumerate() {
            match &*instances.variants[variant as usize] {
                Variant::Open(template) => self.instance(template, &instances.holes, row),
                Variant::Decided(value) if *value == instances.quantifier.identity() => continue,
                Variant::Decided(_) => return (roots, true),
            }
            roots += 1;
        }
        (roots, false)
    }

    fn text(&mut self, text: &[u8]) {
        self.bytes.extend_from_slice(text);
        if self.bytes.len() > PIECE_BYTES {
            self.set_aside();
        }
    }

    #[inline(always)]
    fn instance(&mut self, template: &Template, holes: &[Filling<Template>], row: usize) {
        for (text, hole, format) in &template.pieces {
            text.append_to(&mut self.bytes);
            match &holes[hole.index()] {
                Filling::Group(group) if let Some(fold) = group.members.fold => self.fold(group, row, fold, format),
                Filling::Group(group) => self.group(group, row),
                Filling::Cells(cells) => match (cells.values()[row], format) {
                    (cell, Format::Int) if !is_handle(cell) => append_int(cell, &mut self.bytes),
                    (cell, Format::Names(names)) if !is_handle(cell) => names.append_to(cell as usize, &mut self.bytes),
                    (cell, Format::Other(sort)) => self.value(cell, *sort),
                    (cell, _) => self.value(cell, Sort::INT),
                },
            }
        }
        template.tail.append_to(&mut self.bytes);
        if self.bytes.len() > PIECE_BYTES {
            self.set_aside();
        }
    }

    #[cold]
    fn set_aside(&mut self) {
        if let Ok(Err(error)) = self.head.as_mut().map(|head| head.append(&self.bytes)) {
            self.head = Err(error);
        }
        self.bytes.clear();
    }

    #[inline(never)]
    fn value(&mut self, cell: Cell, sort: Sort) {
        self.spare.clear();
        print::cell(self.pool, self.scratch, cell, sort, &mut self.spare);
        self.bytes.extend_from_slice(self.spare.as_bytes());
    }

    /// Writes a fold, with the Ints that are known folded into one.
    #[inline(never)]
    fn fold(&mut self, group: &Group<Template>, row: usize, fold: Fold, format: &Format) {
        let (members, mut open, mut constant) = (&group.members, Vec::new(), None::<i128>);
        for &member in group.of(row) {
            let Variant::Open(template) = members.variant(member as usize) else { continue };
            let number = match template.known.filter(|_| fold != Fold::Distinct) {
                Some(Known::RealZero) if fold == Fold::Sum => continue,
                Some(Known::Int(value)) => Some(value),
                Some(Known::Hole(hole)) if let Filling::Cells(cells) = &members.holes[hole.index()] => {
                    Some(cells.values()[member as usize]).filter(|&cell| !is_handle(cell))
                }
                _ => None,
            };
            match number.map(i128::from) {
                Some(number) => constant = Some(constant.map_or(number, |so_far| fold.of(so_far, number))),
                None => open.push(Operand::Member(template, &members.holes, member as usize)),
            }
        }
        self.members += open.len() as u64;
        open.extend(constant.filter(|&constant| constant != 0 || fold != Fold::Sum).map(Operand::Int));
        match open[..] {
            [] => self.text(if matches!(format, Format::Int) { b"0" } else { b"0.0" }),
            _ => self.operands(fold, &open),
        }
    }

    fn operands(&mut self, fold: Fold, operands: &[Operand]) {
        match (fold, operands) {
            (_, &[Operand::Member(template, holes, row)]) => self.instance(template, holes, row),
            (_, &[Operand::Int(value)]) if value < 0 => self.text(format!("(- {})", value.unsigned_abs()).as_bytes()),
            (_, &[Operand::Int(value)]) => self.text(value.to_string().as_bytes()),
            (Fold::Sum | Fold::Distinct, _) => {
                self.text(if fold == Fold::Sum { b"(+" } else { b"(distinct" });
                for operand in operands.chunks(1) {
                    self.bytes.push(b' ');
                    self.operands(fold, operand);
                }
                self.bytes.push(b')');
            }
            // Neither half is in the scope of the two names, so they hide nothing that it uses.
            (Fold::Min | Fold::Max, _) => {
                let (left, right) = operands.split_at(operands.len() / 2);
                self.text(b"(let ((?a ");
                self.operands(fold, left);
                self.text(b") (?b ");
                self.operands(fold, right);
                self.text(if fold == Fold::Min {
                    b")) (ite (<= ?a ?b) ?a ?b))"
                } else {
                    b")) (ite (>= ?a ?b) ?a ?b))"
                });
            }
        }
    }

    #[inline(never)]
    fn group(&mut self, group: &Group<Template>, row: usize) {
        let rows = group.of(row);
        if rows.len() > 1 {
            self.bytes.extend_from_slice(if group.members.quantifier.identity() { b"(and" } else { b"(or" });
        }
        for &member in rows {
            if rows.len() > 1 {
                self.bytes.push(b' ');
            }
            if let Variant::Open(template) = group.members.variant(member as usize) {
                self.instance(template, &group.members.holes, member as usize);
            }
        }
        if rows.len() > 1 {
            self.bytes.push(b')');
        }
        self.members += rows.len() as u64;
    }
}

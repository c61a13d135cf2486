//! Sorts and deduplicates rows that need not fit in memory.
//!
//! Runs that do fit are sorted where they are. They are then merged a range of keys at a time, by
//! sorting again: that is as fast as a heap of the runs, uses all threads, and reads in long pieces.

use std::ops::Range;

use crate::Cell;
use crate::memory::{Buffer, SpillError};
use crate::row_sort::{KEY_BYTES, is_sorted, sort_rows, sort_vectors};

const MIN_RUN: usize = 1 << 12;

pub(crate) fn sort(mut columns: Vec<Buffer<Cell>>, threads: usize) -> Result<Vec<Buffer<Cell>>, SpillError> {
    let (rows, memory) = (columns[0].len(), columns[0].memory().clone());
    if is_sorted(&columns.iter().map(|column| &column[..]).collect::<Vec<_>>()) {
        return Ok(columns);
    }
    let run = (memory.allowance() / (columns.len() * size_of::<Cell>() + KEY_BYTES)).max(MIN_RUN);
    let keys = memory.reserve(rows * KEY_BYTES).filter(|_| !columns.iter().any(Buffer::is_spilled));
    if rows <= run || keys.is_some() {
        let kept = sort_rows(&mut columns.iter_mut().map(|column| &mut column[..]).collect::<Vec<_>>(), threads);
        columns.iter_mut().for_each(|column| column.truncate(kept));
        return Ok(columns);
    }
    let (mut work, mut runs) = (vec![Vec::with_capacity(run); columns.len()], Vec::new());
    for start in (0..rows).step_by(run) {
        sort_pieces(&columns, std::slice::from_ref(&(start..rows.min(start + run))), &mut work, threads);
        runs.push(start..start + work[0].len());
        for (column, sorted) in columns.iter_mut().zip(&work) {
            column[start..][..sorted.len()].copy_from_slice(sorted);
        }
    }
    let total = runs.iter().map(Range::len).sum();
    let mut merged = columns.iter().map(|_| Buffer::zeroed(&memory, total)).collect::<Result<Vec<_>, _>>()?;
    let mut done = 0;
    while !runs.is_empty() {
        let step = (run / runs.len()).max(1);
        sort_pieces(&columns, &take_least(&columns, &mut runs, step), &mut work, threads);
        for (column, sorted) in merged.iter_mut().zip(&work) {
            column[done..][..sorted.len()].copy_from_slice(sorted);
        }
        done += work[0].len();
    }
    merged.iter_mut().for_each(|column| column.truncate(done));
    Ok(merged)
}

/// Replaces `work` with the distinct rows of some ranges, in order.
fn sort_pieces(columns: &[Buffer<Cell>], pieces: &[Range<usize>], work: &mut [Vec<Cell>], threads: usize) {
    for (cells, column) in work.iter_mut().zip(columns) {
        cells.clear();
        for piece in pieces {
            cells.extend_from_slice(&column[piece.clone()]);
            column.memory().shed();
        }
    }
    sort_vectors(work, threads);
}

/// Takes from the runs all the rows up to a bound that leaves none of them with more than `step` to give.
fn take_least(columns: &[Buffer<Cell>], runs: &mut Vec<Range<usize>>, step: usize) -> Vec<Range<usize>> {
    let row = |row: usize| columns.iter().map(move |column| column[row]);
    let lasts = runs.iter().filter(|run| run.len() > step).map(|run| run.start + step - 1);
    let bound = lasts.inspect(|_| columns[0].memory().shed()).min_by(|&a, &b| row(a).cmp(row(b)));
    let take = |run: &mut Range<usize>| {
        let (mut low, mut high) = (run.start, run.end.min(run.start + step));
        while low < high {
            let middle = low.midpoint(high);
            let is_taken = bound.is_none_or(|bound| row(middle).le(row(bound)));
            (low, high) = if is_taken { (middle + 1, high) } else { (low, middle) };
        }
        columns[0].memory().shed();
        std::mem::replace(&mut run.start, low)..low
    };
    let pieces = runs.iter_mut().map(take).collect();
    runs.retain(|run| !run.is_empty());
    pieces
}

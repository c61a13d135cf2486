//! Buffers and relations are the same on disk as in memory.

use std::collections::BTreeSet;
use std::sync::Arc;

use groundswell_columns::memory::{Buffer, Memory, system};
use groundswell_columns::{Cell, Relation};

#[test]
fn a_buffer_is_a_vector_on_either_side_of_the_limit() {
    for limit in [0, 1 << 20, 1 << 30] {
        let (memory, mut random) = (Memory::new(limit), fastrand::Rng::with_seed(1));
        let (mut buffer, mut vector) = (Buffer::<u32>::new(&memory), Vec::new());
        for _ in 0..200 {
            let count = random.usize(..9000);
            match random.u8(..4) {
                0 => {
                    buffer.grow(count).unwrap();
                    vector.resize(vector.len() + count, 0);
                }
                1 => {
                    vector.truncate(vector.len().saturating_sub(count));
                    buffer.truncate(vector.len());
                }
                _ => {
                    let items = vec![random.u32(1..); count];
                    buffer.append(&items).unwrap();
                    vector.extend(items);
                }
            }
            memory.shed();
            assert!(*buffer == *vector);
        }
        assert_eq!((buffer.is_spilled(), memory.spilled() > 0), (limit < 1 << 30, limit < 1 << 30));
    }
}

#[test]
fn a_dropped_buffer_gives_its_room_back() {
    let memory = Memory::new(2 << 20);
    let spills = || Buffer::<u8>::zeroed(&memory, 1 << 20).unwrap().is_spilled();
    let first = Buffer::<u8>::zeroed(&memory, 1 << 20).unwrap();
    assert!(!first.is_spilled() && spills());
    drop(first);
    assert!(!spills());
}

#[cfg(target_os = "linux")]
#[test]
fn what_no_disk_can_hold_is_an_error() {
    let error = Buffer::<u64>::zeroed(&Memory::new(1 << 20), 1 << 58).unwrap_err().to_string();
    assert!(error.contains("--memory-limit") && error.contains("TMPDIR"), "{error}");
}

#[test]
fn a_spilled_relation_has_the_rows_of_an_ordered_set() {
    let mut random = fastrand::Rng::with_seed(2);
    // Many repeats, none, too wide to pack, and runs that do not overlap.
    for (spreads, is_falling) in
        [(&[40, 40][..], false), (&[1 << 40], false), (&[9, 1 << 62, 1 << 62, 9], false), (&[1], true)]
    {
        let row = |at: Cell| spreads.iter().map(|&n| random.i64(-n..n) - if is_falling { at } else { 0 }).collect();
        let (rows, memory): (Vec<Vec<Cell>>, _) = ((0..30_000).map(row).collect(), Memory::new(1));
        let column = |at: usize| {
            let mut column = Buffer::new(&memory);
            rows.iter().for_each(|row| column.push(row[at]).unwrap());
            assert!(column.is_spilled());
            column
        };
        let relation = Arc::new(Relation::of_buffers((0..spreads.len()).map(column).collect(), 2).unwrap());
        for order in [(0..spreads.len()).collect::<Vec<_>>(), (0..spreads.len()).rev().collect()] {
            let expected: BTreeSet<Vec<Cell>> =
                rows.iter().map(|row| order.iter().map(|&at| row[at]).collect()).collect();
            let found = relation.project(&order, 2).unwrap();
            assert_eq!(found.len(), expected.len());
            for (at, row) in expected.into_iter().enumerate() {
                assert_eq!(found.find(row), at..at + 1);
            }
        }
    }
}

#[test]
fn the_column_of_a_spilled_relation_can_grow_again() {
    let mut column = Buffer::new(&Memory::new(1));
    column.append(&Vec::from_iter(0..20_000)).unwrap();
    let mut column = Relation::of_buffers(vec![column], 1).unwrap().into_columns().swap_remove(0);
    column.append(&Vec::from_iter(20_000..90_000)).unwrap();
    assert!(column.is_spilled() && column.iter().copied().eq(0..90_000));
}

#[test]
fn the_total_is_the_least_of_the_machine_and_its_control_groups() {
    let total = |files: &[(&str, &str)]| {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in [("proc/meminfo", "MemTotal:   1000 kB\nMemFree: 1 kB\n")].iter().chain(files) {
            std::fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            std::fs::write(root.path().join(path), text).unwrap();
        }
        system::total_under(root.path())
    };
    assert_eq!(total(&[]), Some(1_024_000));
    let unified = [("proc/self/cgroup", "0::/a/b\n"), ("sys/fs/cgroup/a/b/memory.max", "max\n")];
    assert_eq!(total(&unified), Some(1_024_000));
    assert_eq!(total(&[unified[0], unified[1], ("sys/fs/cgroup/a/memory.max", "4096\n")]), Some(4096));
    let split =
        [("proc/self/cgroup", "4:memory:/docker/x\n"), ("sys/fs/cgroup/memory/memory.limit_in_bytes", "8192\n")];
    assert_eq!(total(&split), Some(8192));
}

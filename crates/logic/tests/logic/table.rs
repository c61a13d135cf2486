//! Tables against a search of their rows.

use fastrand::Rng;
use groundswell_logic::{Cell, Op, Pool, Rest, Sort, Table, Term};

fn columns(rows: &[Vec<Cell>], width: usize) -> Vec<Vec<Cell>> {
    (0..width).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

#[test]
fn look_ups_agree_with_a_search() {
    let domain = || vec![Sort::INT, Sort::BOOL];
    for seed in 0..500 {
        let (mut random, mut pool) = (Rng::with_seed(seed), Pool::new());
        let rows: Vec<Vec<Cell>> =
            (0..random.usize(..8)).map(|_| vec![random.i64(-3..3), random.i64(0..2), random.i64(0..3)]).collect();
        let default = random.bool().then_some(9);
        let set = Table::set(domain(), columns(&rows, 2), 1);
        let chain = Table::chain(&mut pool, domain(), Sort::INT, columns(&rows, 3), 9);
        let function = Table::function(&mut pool, domain(), Sort::INT, columns(&rows, 3), default, 1);
        let conflicts =
            |key: &[Cell]| rows.iter().any(|a| rows.iter().any(|b| a[..2] == *key && b[..2] == *key && a[2] != b[2]));
        match &function {
            Ok(_) => assert!(!rows.iter().any(|row| conflicts(&row[..2]))),
            Err(conflict) => assert!(conflicts(&conflict.args)),
        }
        for key in (-4..4).flat_map(|i| [[i, 0], [i, 1]]) {
            let first = rows.iter().find(|row| row[..2] == key).map(|row| row[2]);
            assert_eq!(set.get(key), Some(first.is_some().into()));
            assert_eq!(chain.get(key), first.or(Some(9)));
            assert!(function.iter().all(|function| function.get(key) == first.or(default)));
        }
    }
}

#[test]
fn a_table_is_covered_only_by_every_tuple() {
    let mut pool = Pool::new();
    let mut rest =
        |rows: Vec<Vec<Cell>>| Table::function(&mut pool, vec![Sort::BOOL], Sort::INT, rows, None, 1).unwrap().rest;
    assert_eq!(rest(vec![vec![1, 0], vec![5, 6]]), Rest::Covered);
    assert_eq!(rest(vec![vec![1, 1], vec![5, 5]]), Rest::Unknown);
}

#[test]
fn only_values_are_looked_up() {
    let mut pool = Pool::new();
    let id = pool.add_table(Table::set(vec![Sort::INT], vec![vec![1, 2]], 1));
    let var = pool.auxiliary_var(Sort::INT);
    let [listed, unlisted, open] = [pool.int(2), pool.int(3), pool.var(var)].map(|arg| pool.look_up(id, &[arg]));
    assert_eq!((listed, unlisted, pool.op(open)), (Term::TRUE, Term::FALSE, Some(Op::Table(id))));
}

//! Tables long enough for stencils and threads have the rows that they were written from.

use std::collections::BTreeMap;

use groundswell_logic::{Cell, Op, Pool};
use groundswell_parser::{Command, Parser};

use crate::support::{drain, last_term};

const HEAD: &str = "(declare-datatype C (red |dark ) green| blue))\n(define-fun f ((x Int) (y C))";
const COLORS: [&str; 3] = ["red", "|dark ) green|", "blue"];

fn commands(script: &str, threads: usize, pool: &mut Pool) -> Result<Vec<Command>, String> {
    let results = drain(Parser::new("script", script.into()).on_threads(threads), pool);
    results.into_iter().map(|result| result.map_err(|error| error.summary())).collect()
}

/// A disjunction or a chain in which one row in `rarity` is odd, and the first value at each key.
fn table(is_chain: bool, rarity: u32, random: &mut fastrand::Rng) -> (String, BTreeMap<[Cell; 2], Cell>) {
    let (mut text, mut rows) = (format!("{HEAD} {}", if is_chain { "Int " } else { "Bool (or" }), BTreeMap::new());
    let count = 25_000;
    for value in 0..count {
        let (x, y) = (random.i64(-9..1 << 59) >> random.u32(..60), random.usize(..3));
        let (number, color) = (if x < 0 { format!("(- {})", -x) } else { x.to_string() }, COLORS[y]);
        let row = match random.u32(..4 * rarity) {
            0 => format!("(and (= y {color}) (= {number} x))"),
            1 => format!("(and (= x {number}) (= y (as {color} C)))"),
            // A thread that starts in here sees rows that are none.
            2 => format!(
                "(and (= x {number}) (= y {color})) ;{}\n",
                " (and (= x 1) (= y red))".repeat(4 * rarity as usize)
            ),
            3 => format!("(and(= x {number})(= y {color}))"),
            _ => format!("(and (= x {number}) (= y {color}))"),
        };
        text += &if is_chain { format!("(ite {row} {value} ") } else { format!(" {row}") };
        rows.entry([x, y as Cell]).or_insert(if is_chain { value } else { 1 });
    }
    let end = if is_chain { format!("0{}", ")".repeat(count as usize)) } else { ")".into() };
    (format!("{text}{end})\n(check-sat)"), rows)
}

#[test]
fn every_row_is_read_once_on_any_threads() {
    let mut random = fastrand::Rng::with_seed(1);
    for (is_chain, rarity, threads) in
        [(false, 5, 1), (false, 9000, 3), (false, 1 << 28, 2), (true, 5, 2), (true, 9000, 3)]
    {
        let ((script, rows), mut pool) = (table(is_chain, rarity, &mut random), Pool::new());
        let commands = commands(&script, threads, &mut pool).unwrap();
        let Some(Op::Table(id)) = pool.op(last_term(&commands)) else { panic!("no table") };
        let table = pool.table(id);
        assert_eq!((commands.len(), table.rows.len()), (3, rows.len()));
        // The first row decides the order of the columns.
        let key = |[x, y]: [Cell; 2]| if table.domain[0] == groundswell_logic::Sort::INT { [x, y] } else { [y, x] };
        assert!(rows.into_iter().all(|(args, value)| table.get(key(args)) == Some(value)));
    }
}

#[test]
fn a_fault_deep_in_a_table_is_found_at_its_place() {
    let rows = "\n(and (= x 12) (= y red))".repeat(30_000);
    for (row, cause) in [
        ("(and (= x 12a) (= y red))", "script:30003:11: `12a` is neither"),
        ("(and (= x 12) (= y redd))", "script:30003:20: "),
        ("(and (= x 12) (= y red)) \"", "script:30003:26: the script ends inside this string"),
        ("(and (= x 12) (= y red)", "script:2:1: the script ends inside this command, with 1 open list"),
    ] {
        let script = format!("{HEAD} Bool (or{rows}\n{row}\n(and (= x 1) (= y red))))");
        let message = commands(&script, 3, &mut Pool::new()).unwrap_err();
        assert!(message.starts_with(cause), "{message}");
    }
}

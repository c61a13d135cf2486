//! Random tables and random bytes.

use std::collections::BTreeSet;
use std::sync::Arc;

use datafusion::arrow::array::StringArray;
use datafusion::arrow::csv::WriterBuilder;
use fastrand::Rng;
use groundswell_logic::Literal;

use super::*;

fn text(rng: &mut Rng, pieces: &[&str], longest: usize) -> String {
    (0..rng.usize(..=longest)).map(|_| pieces[rng.usize(..pieces.len())]).collect()
}

fn string(bench: &mut Bench, text: &str) -> Cell {
    let term = bench.pool.literal(Literal::string(text).unwrap());
    bench.pool.cell(term)
}

/// Arrow's CSV writer is the oracle. Neither threads, nor row order, nor the format may change a cell.
#[test]
fn tables_load_as_they_were_written() {
    const PIECES: &[&str] = &["a", "b c", "é", "\"", ",", ";", "\n", "\r\n", "|", "0", "long enough"];
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let row = |rng: &mut Rng| (format!("<{}>", text(rng, PIECES, 4)), rng.i64(..) >> rng.u32(..64));
        let mut table: Vec<(String, i64)> = (0..rng.usize(1..400)).map(|_| row(rng)).collect();
        let mut loaded = Vec::new();
        for (threads, delimiter) in [(1, Some(b',')), (3, Some(b';')), (2, Some(b'\t')), (4, None)] {
            rng.shuffle(&mut table);
            let (texts, numbers): (Vec<String>, Vec<i64>) = table.iter().cloned().unzip();
            let batch = batch(&[("name", Arc::new(StringArray::from(texts))), ("number", ints(&numbers))]);
            let mut bytes = Vec::new();
            match delimiter {
                Some(byte) => WriterBuilder::new().with_delimiter(byte).build(&mut bytes).write(&batch).unwrap(),
                None => {
                    bytes =
                        parquet_with(&batch, WriterProperties::builder().set_max_row_group_row_count(Some(50)).build())
                }
            }
            let mut bench = Bench::with(Header::Auto, threads);
            bench.write("t", bytes);
            let definition = bench.define(&[STRING, INT], BOOL, "t", None).unwrap();
            let columns = bench.table(&definition).rows.to_vectors();
            let expected: BTreeSet<_> =
                table.iter().map(|(s, n)| (string(&mut bench, s), bench.pool.int_cell(*n))).collect();
            assert!(columns[0].iter().copied().zip(columns[1].iter().copied()).eq(expected), "seed {seed}");
            loaded.push(columns);
        }
        assert!(loaded.iter().all(|columns| *columns == loaded[0]), "seed {seed}");
    }
}

#[test]
fn any_strings_survive_an_export() {
    const PIECES: &[&str] = &[
        "a", " ", "\t", "\"", "'", ",", ";", "|", "\n", "\r", "#", "=", "-", "1", ".", "\0", "\u{feff}", "\u{a0}",
        "sep=", "_x000D_", "_x0041_", "<", "&",
    ];
    let mut bench = Bench::new();
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (width, height) = (rng.usize(1..4), rng.usize(..6));
        let mut column = |_| (0..height).map(|_| string(&mut bench, &text(rng, PIECES, 4))).collect();
        let table = Table::set(vec![STRING; width], (0..width).map(&mut column).collect(), 1);
        bench.round_trip(&table, "x");
    }
}

/// Whatever the bytes, loading ends with a table or with an error that names the file, on any threads.
#[test]
fn noise_is_read_alike_or_refused() {
    const PIECES: &[&str] = &[
        "1", "23", "1,2\n", "3;4\n", "5 6\n", "a", "é", " ", "\t", "\"", ",", ";", "|", "\n", "\r", "#", ".", "-", "e",
        "sep=", "true", "(", "'",
    ];
    let mut accepted = 0;
    for header in [Header::Auto, Header::Yes, Header::No] {
        let (mut one, mut many) = (Bench::with(header, 1), Bench::with(header, 3));
        for seed in 0..400 {
            let rng = &mut Rng::with_seed(seed);
            let bytes = text(rng, PIECES, 12).repeat(if seed % 10 == 0 { 60 } else { 1 });
            let domain: Vec<Sort> = (0..rng.usize(1..3)).map(|_| [INT, REAL, STRING, BOOL][rng.usize(..4)]).collect();
            let spec = ["t", "t", "t.csv", "2,1=t", "a=t"][rng.usize(..5)];
            let outcome = one.set(&domain, spec, &bytes);
            assert_eq!(many.set(&domain, spec, &bytes), outcome, "{bytes:?}");
            assert!(outcome.as_ref().err().is_none_or(|message| message.starts_with('t')), "{outcome:?}");
            accepted += usize::from(outcome.is_ok());
        }
    }
    assert!(accepted > 30);
}

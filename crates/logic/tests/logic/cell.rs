//! A value has one cell, whether a term or a query made it.

use groundswell_logic::{Constructor, Field, Literal, Op, Pool, Scratch, Sort, SortKind, Value, is_handle};
use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;

fn literals() -> Vec<Literal> {
    let first_inline = i128::from(i64::MIN) + (1 << 56);
    let ints = [0, -1, i64::MAX.into(), i128::from(i64::MAX) + 1, i64::MIN.into(), first_inline, first_inline - 1];
    let bit_vectors = [1, 62, 63, 64, 65].into_iter().flat_map(|width| {
        [BigUint::ZERO, (BigUint::from(1u8) << width) - 1u8].map(|bits| Literal::BitVec { width, bits })
    });
    let reals = [(0, 1), (1, 3), (-1, 3)].map(|(n, d)| Literal::Real(BigRational::new(n.into(), d.into())));
    let others =
        [Literal::Bool(false), Literal::Bool(true), Literal::string("").unwrap(), Literal::string("é").unwrap()];
    ints.into_iter()
        .map(|n: i128| Literal::Int(BigInt::from(n)))
        .chain(bit_vectors)
        .chain(reals)
        .chain(others)
        .collect()
}

#[test]
fn passing_values_are_forgotten_and_the_others_stay() {
    let (pool, scratch, other) = (Pool::new(), Scratch::default(), Scratch::default());
    let big = |n: i128| Value::Literal(Literal::Int((n << 70).into()));
    let before = scratch.encode(&pool, big(1), Sort::INT);
    let [again, passing, elsewhere] = scratch.passing(|| {
        let cells = [(&scratch, 1), (&scratch, 2), (&other, 3)].map(|(to, n)| to.encode(&pool, big(n), Sort::INT));
        assert_eq!(scratch.decode(&pool, cells[1], Sort::INT), Some(big(2)));
        cells
    });
    assert_eq!((again, scratch.decode(&pool, before, Sort::INT)), (before, Some(big(1))));
    assert_eq!(
        (scratch.decode(&pool, passing, Sort::INT), other.decode(&pool, elsewhere, Sort::INT)),
        (None, Some(big(3)))
    );
}

#[test]
fn the_cells_of_terms_are_distinct_and_reversible() {
    let (mut pool, scratch, mut seen) = (Pool::new(), Scratch::default(), Vec::new());
    for literal in literals() {
        let term = pool.literal(literal.clone());
        let (sort, cell) = (pool.sort(term), pool.cell(term));
        assert!(!seen.contains(&(sort, cell)), "{literal:?}");
        seen.push((sort, cell));
        assert_eq!(pool.cell_term(cell, sort), term);
        assert_eq!(scratch.decode(&pool, cell, sort), Some(Value::Literal(literal.clone())));
        assert_eq!(scratch.encode(&pool, Value::Literal(literal.clone()), sort), cell);
        if let Literal::Int(n) = literal
            && let Ok(n) = i64::try_from(n)
        {
            assert_eq!(pool.int_cell(n), cell);
        }
    }
}

#[test]
fn a_scratch_holds_what_the_pool_lacks() {
    for literal in literals() {
        let (mut pool, scratch) = (Pool::new(), Scratch::default());
        let sort = match literal {
            Literal::BitVec { width, .. } => pool.intern_sort(SortKind::BitVec(width)),
            _ => {
                let mut other = Pool::new();
                let term = other.literal(literal.clone());
                other.sort(term)
            }
        };
        let encode = |scratch: &Scratch| scratch.encode(&pool, Value::Literal(literal.clone()), sort);
        let cell = encode(&scratch);
        assert_eq!((encode(&scratch), encode(&Scratch::default())), (cell, cell));
        let term = scratch.adopt(&mut pool, cell, sort);
        assert_eq!(pool.as_literal(term), Some(&literal));
    }
}

#[test]
fn a_computed_record_meets_the_written_one() {
    let (mut pool, scratch) = (Pool::new(), Scratch::default());
    let [record, make, get] = ["Record", "make", "get"].map(|text| pool.intern_name(text));
    let symbol = pool.declare_sort(record, 0);
    pool.set_constructors(symbol, vec![Constructor { name: make, fields: vec![Field { name: get, sort: Sort::INT }] }]);
    let sort = pool.intern_sort(SortKind::Declared { symbol, args: Vec::new() });
    let one = pool.int(1);
    let written = pool.raw_app(Op::Construct(0), &[one], sort);
    let [same, other] =
        [1, 2].map(|n| scratch.encode(&pool, Value::Data { sort, constructor: 0, fields: vec![(Sort::INT, n)] }, sort));
    assert_eq!(same, pool.cell(written));
    assert!(is_handle(other) && other != same);
    let adopted = scratch.adopt(&mut pool, other, sort);
    assert_eq!(pool.display(adopted), "(make 2)");
}

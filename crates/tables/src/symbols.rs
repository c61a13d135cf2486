//! Spells names from outside as SMT-LIB symbols, and remembers the names to read and write them by.

use groundswell_logic::{Op, Pool, Sort, SortKind, print};
use rustc_hash::{FxHashMap, FxHashSet};

/// Words that SMT-LIB's theories, Z3 or cvc5 give a meaning to, beyond those of Core, Ints and Reals.
const WORDS: &str = "true false implies iff if rem divisible select store const concat extract repeat \
    zero_extend sign_extend rotate_left rotate_right bv2nat bv2int nat2bv int2bv int_to_bv ubv_to_int sbv_to_int \
    fp to_fp to_fp_unsigned NaN +oo -oo +zero -zero RNA RNE RTN RTP RTZ roundNearestTiesToAway \
    roundNearestTiesToEven roundTowardNegative roundTowardPositive roundTowardZero \
    ^ ~ -> is update tuple char iand eqrange sep pto wand pi euler exp sqrt sin cos tan csc sec cot \
    arcsin arccos arctan arccsc arcsec arccot bag nil bvnot bvneg bvand bvor bvxor bvnand bvnor bvxnor bvcomp \
    bvadd bvsub bvmul bvudiv bvurem bvsdiv bvsrem bvsmod bvshl bvlshr bvashr bvult bvule bvugt bvuge \
    bvslt bvsle bvsgt bvsge bvredor bvredand bvite bvnego bvuaddo bvsaddo bvumulo bvsmulo bvusubo bvssubo bvsdivo";

/// Theories own the symbols that start with these, solvers those with `@` or `.`, and Z3's testers `is-`.
const PREFIXES: &[&str] = &[
    "@",
    ".",
    "bag.",
    "ff.",
    "fmf.",
    "fp.",
    "int.",
    "is-",
    "nullable.",
    "re.",
    "real.",
    "rel.",
    "sep.",
    "seq.",
    "set.",
    "str.",
    "table.",
    "tuple.",
];

/// For each sort that was loaded from a table, its names in the order of its constructors.
#[derive(Debug, Default)]
pub(super) struct OutsideNames(FxHashMap<String, Vec<String>>);

impl OutsideNames {
    /// Takes the distinct names of a sort in sorted order, and returns a symbol for each.
    pub fn add(&mut self, sort: &str, mut names: Vec<String>) -> Vec<String> {
        names.sort_by_cached_key(|name| rank(name));
        let symbols = spell(&names);
        self.0.insert(sort.into(), names);
        symbols
    }

    fn loaded(&self, pool: &Pool, sort: Sort) -> Option<&Vec<String>> {
        let SortKind::Declared { symbol, .. } = pool.sort_kind(sort) else { return None };
        self.0.get(pool.text(pool.sort_decl(*symbol).name)).filter(|names| names.len() == pool.constructors(sort).len())
    }

    /// The position of a name among those of a loaded sort.
    pub fn position(&self, pool: &Pool, sort: Sort, name: &str) -> Option<usize> {
        self.loaded(pool, sort)?.binary_search_by(|other| (rank(other), other.as_str()).cmp(&(rank(name), name))).ok()
    }

    /// The name of each constructor of an enumeration, as tables spell it.
    pub fn of<'a>(&'a self, pool: &'a Pool, sort: Sort) -> impl Fn(usize) -> &'a str + 'a {
        let (constructors, loaded) = (pool.constructors(sort), self.loaded(pool, sort));
        move |ordinal| loaded.map_or_else(|| pool.text(constructors[ordinal].name), |names| &names[ordinal])
    }
}

/// Numerals come first and by value, so that 10 follows 9.
fn rank(name: &str) -> usize {
    if name.bytes().all(|b| b.is_ascii_digit()) { name.len() } else { usize::MAX }
}

/// A name is its own symbol where it can be. The others are changed, and then numbered until they are free.
fn spell(names: &[String]) -> Vec<String> {
    let words: FxHashSet<&str> = WORDS.split(' ').chain(Op::CORE.iter().map(|(_, name)| *name)).collect();
    let mut symbols: Vec<String> = names.iter().map(|name| make_valid(name, &words)).collect();
    if symbols == names {
        return symbols;
    }
    let kept = names.iter().zip(&symbols).filter(|(name, symbol)| name == symbol);
    let mut taken: FxHashSet<String> = kept.map(|(name, _)| name.clone()).collect();
    let mut numbers: FxHashMap<String, usize> = FxHashMap::default();
    for (_, symbol) in names.iter().zip(&mut symbols).filter(|(name, symbol)| name != symbol) {
        let stem = symbol.clone();
        let number = numbers.entry(stem.clone()).or_insert(1);
        while !taken.insert(symbol.clone()) {
            *number += 1;
            *symbol = format!("{stem}_{number}");
        }
    }
    symbols
}

fn make_valid(name: &str, words: &FxHashSet<&str>) -> String {
    let symbol = name.replace(|c: char| c == '|' || c == '\\' || c.is_control(), "_");
    // The printer quotes the reserved words, but solvers do not all honour those quotes.
    let is_word = symbol.bytes().all(|b| b.is_ascii_alphabetic() || b"-_!".contains(&b));
    if PREFIXES.iter().any(|prefix| symbol.starts_with(prefix)) {
        format!("_{symbol}")
    } else if words.contains(&*symbol) || (is_word && !print::is_simple_symbol(&symbol)) {
        symbol + "_"
    } else {
        symbol
    }
}

//! The sorts of random scripts, each with a *window*: the values that tables and unknown symbols take.

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Bool,
    Int,
    Real,
    Text,
    Narrow,
    Wide,
    Color,
    Move,
    Option,
    Pair,
    List,
}

pub const DATATYPES: &str = "\
(declare-datatype Color ((red) (green) (blue)))
(declare-datatype Move ((stay) (go (tint Color) (fast Bool))))
(declare-datatypes ((Opt 1)) ((par (T) ((none) (some (val T))))))
(declare-datatype Pair ((pair (num Int) (hue Color))))
(declare-datatype Chain ((end) (link (first Int) (rest Chain))))
";

/// Each sort with its name, and the letter that stands for it in a template.
const SORTS: [(Sort, &str, char); 11] = [
    (Sort::Bool, "Bool", 'B'),
    (Sort::Int, "Int", 'I'),
    (Sort::Real, "Real", 'R'),
    (Sort::Text, "String", 'S'),
    (Sort::Narrow, "(_ BitVec 3)", 'N'),
    (Sort::Wide, "(_ BitVec 64)", 'W'),
    (Sort::Color, "Color", 'C'),
    (Sort::Move, "Move", 'M'),
    (Sort::Option, "(Opt Int)", 'O'),
    (Sort::Pair, "Pair", 'P'),
    (Sort::List, "Chain", 'L'),
];

/// Where machine integers end, and where a column's cells may start to mean something else.
const EDGES: [i128; 4] = [1 << 63, -(1 << 63), -(1 << 63) + (1 << 56), 1 << 62];

impl Sort {
    pub fn all() -> impl Iterator<Item = Sort> {
        SORTS.iter().map(|sort| sort.0)
    }

    pub fn of_letter(letter: char) -> Sort {
        SORTS.iter().find(|sort| sort.2 == letter).expect("the letter of a sort").0
    }

    pub fn is_finite(self) -> bool {
        matches!(self, Sort::Bool | Sort::Narrow | Sort::Color | Sort::Move)
    }

    /// For a datatype, each constructor with the selectors and the sorts of its fields.
    pub fn constructors(self) -> &'static [(&'static str, &'static [(&'static str, Sort)])] {
        match self {
            Sort::Color => &[("red", &[]), ("green", &[]), ("blue", &[])],
            Sort::Move => &[("stay", &[]), ("go", &[("tint", Sort::Color), ("fast", Sort::Bool)])],
            Sort::Option => &[("none", &[]), ("some", &[("val", Sort::Int)])],
            Sort::Pair => &[("pair", &[("num", Sort::Int), ("hue", Sort::Color)])],
            Sort::List => &[("end", &[]), ("link", &[("first", Sort::Int), ("rest", Sort::List)])],
            _ => &[],
        }
    }
}

impl std::fmt::Display for Sort {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(SORTS[*self as usize].1)
    }
}

pub fn int(value: impl Into<i128>) -> String {
    let value: i128 = value.into();
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

/// For each sort its values, and for each value the ways to write it. Ints are in order.
pub struct Windows(Vec<Vec<Vec<String>>>);

impl Windows {
    pub fn new(rng: &mut Rng, large_ints: bool) -> Self {
        let mut ints: Vec<i128> = (-2..=6).collect();
        for edge in EDGES.into_iter().filter(|_| large_ints && rng.bool()) {
            ints.extend([edge - 1, edge]);
        }
        ints.sort_unstable();
        let last = int(ints[ints.len() - 1]);
        let spelled = |values: &[&str]| -> Vec<Vec<String>> {
            values.iter().map(|ways| ways.split(" | ").map(|way| way.replace("LAST", &last)).collect()).collect()
        };
        let window = |sort| match sort {
            Sort::Bool => spelled(&["false", "true"]),
            Sort::Int => ints.iter().map(|&value| vec![int(value)]).collect(),
            Sort::Real => spelled(&[
                "(- 1.0)",
                "0.0 | 0.00 | (- 0.0)",
                "0.1 | (/ 1.0 10.0)",
                "(/ 1.0 3.0) | (/ 2.0 6.0)",
                "0.5 | 0.50 | (/ 1.0 2.0)",
                "1.0 | (/ 3.0 3.0)",
                "2.0",
            ]),
            Sort::Text => {
                spelled(&[r#""""#, r#""a" | "\u{61}""#, r#""A""#, r#""aa""#, r#""a"") ;""#, r#""\u{e9}" | "\u{00E9}""#])
            }
            Sort::Narrow => (0..8).map(|bits| vec![format!("#b{bits:03b}"), format!("(_ bv{bits} 3)")]).collect(),
            Sort::Wide => spelled(&[
                "#x0000000000000000",
                "#x0000000000000001 | (_ bv1 64)",
                "#x7fffffffffffffff | #x7FFFFFFFFFFFFFFF",
                "#x8000000000000000",
                "#xffffffffffffffff",
            ]),
            Sort::Color => spelled(&["red", "green", "blue | (as blue Color)"]),
            Sort::Move => {
                let go = |tint| ["false", "true"].map(|fast| vec![format!("(go {tint} {fast})")]);
                ["red", "green", "blue"].into_iter().flat_map(go).chain([vec!["stay".into()]]).collect()
            }
            Sort::Option => {
                spelled(&["(as none (Opt Int))", "(some (- 1))", "(some 0)", "(some 1)", "(some 2)", "(some LAST)"])
            }
            Sort::Pair => {
                spelled(&["(pair 0 red)", "(pair 1 red)", "(pair 1 blue)", "(pair 2 green)", "(pair LAST blue)"])
            }
            Sort::List => {
                spelled(&["end", "(link 1 end)", "(link 2 end)", "(link 1 (link 1 end))", "(link LAST (link 2 end))"])
            }
        };
        Self(Sort::all().map(window).collect())
    }

    pub fn size(&self, sort: Sort) -> usize {
        self.0[sort as usize].len()
    }

    pub fn spell(&self, rng: &mut Rng, sort: Sort, index: usize) -> String {
        rng.choice(&self.0[sort as usize][index]).expect("a spelling").clone()
    }

    /// The oracle's `window` commands. `Opt` is only ever used with Int for its parameter.
    pub fn commands(&self) -> String {
        let names = Sort::all().map(|sort| (sort.to_string(), sort)).chain([("T".into(), Sort::Int)]);
        let values = |sort: Sort| self.0[sort as usize].iter().map(|ways| &*ways[0]).collect::<Vec<_>>().join(" ");
        names.map(|(name, sort)| format!("(window {name} {})\n", values(sort))).collect()
    }
}

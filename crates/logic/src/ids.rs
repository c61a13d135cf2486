//! The `Copy` ids that stand for everything a [`Pool`](crate::Pool) owns.

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// The id at a position of its arena.
            #[inline]
            pub fn at(index: usize) -> Self {
                Self(u32::try_from(index).expect("an arena holds fewer than 2^32 entries"))
            }

            /// The position of this id in its arena. Ids are dense, and count from 0.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// An interned string: a symbol without its `|` quotes.
    Name,
    /// An interned sort.
    Sort,
    /// A sort that the script declares, with or without constructors.
    SortSymbol,
    /// A function or constant that the script declares or defines.
    Func,
    /// A bound variable. Two variables may share a name.
    Var,
    /// A hash-consed term. A term's children have smaller ids than the term.
    Term,
    /// A table of known values.
    TableId,
    /// An operator of a theory other than Core, Ints and Reals.
    TheorySymbol,
    /// A place in a template that each row fills.
    HoleId,
}

//! How the values of each sort are spelled in a cell, for reading and for writing.

mod domain;
mod encoder;
mod number;
mod speller;
mod term;
mod text;
mod text_map;

pub(super) use domain::{Domain, Kind, Vote};
pub(super) use encoder::{Encoder, distinct_texts, intern};
pub(super) use number::{Mark, Numeral};
pub(super) use speller::Speller;

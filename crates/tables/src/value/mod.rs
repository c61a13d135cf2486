//! How the values of each sort are spelled in a cell, for reading and for writing.

mod damage;
mod domain;
mod encoder;
mod number;
mod speller;
mod term;
mod text;
mod text_map;

pub(super) use damage::may_be_failure;
pub(super) use domain::{Domain, Kind, Vote};
pub(super) use encoder::{Encoder, distinct_texts, intern, suspects};
pub(super) use number::{Mark, Numeral};
pub(super) use speller::Speller;

//! Kernels of every width against the tree walker: values, errors, their places and the first row
//! that fails, on columns of every element and stride between guard pages.

mod compare;
mod control;
mod element;
mod elements;
mod grid;
mod ints;
mod random;
mod ranges;
mod storage;
mod tables;

use proptest::prelude::RngExt;

use crate::differential::search::runner;

/// A source of numbers below a limit, which `EXPRC_SEED` seeds.
fn picker() -> impl FnMut(usize) -> usize {
    let mut random = runner(1).new_rng();
    move |limit| random.random_range(0..limit)
}

#[track_caller]
fn must_agree(comparison: Result<(), String>) {
    if let Err(difference) = comparison {
        panic!("{difference}");
    }
}

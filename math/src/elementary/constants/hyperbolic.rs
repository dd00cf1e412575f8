//! Written by `math/tools/hyperbolic.py`.

#![allow(clippy::approx_constant)]

/// ln(2) / 2.
pub const HALF_LN_2: f64 = 0.34657359027997264;

/// What `HALF_LN_2` lacks.
pub const HALF_LN_2_TAIL: f64 = 1.1595234069231498e-17;

/// (r coth r - 1) / r² in powers of r², for |r| up to ln(2) / 4.
#[rustfmt::skip]
pub const COTH: [f64; 5] = [
    0.33333333333333204,
    -0.022222222221610962,
    0.002116402022707443,
    -0.00021163394178607407,
    2.1187164816608853e-05,
];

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

/// (sinh x - x) / x³ in powers of x², for |x| up to 1.
#[rustfmt::skip]
pub const SINH: [f64; 7] = [
    0.16666666666666669,
    0.008333333333332915,
    0.00019841269841589247,
    2.7557319108485725e-06,
    2.5052130674927883e-08,
    1.6056687218609935e-10,
    7.775685320379323e-13,
];

/// (exp r - 1 - r) / r², for |r| up to ln(2) / 32.
#[rustfmt::skip]
pub const EXPM1: [f64; 6] = [
    0.5000000000000001,
    0.16666666666666669,
    0.04166666666359425,
    0.008333333332991954,
    0.001388906347556763,
    0.00019841463826261545,
];

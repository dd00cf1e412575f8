//! Coefficients and tables. The scripts in `math/tools` derive them.

pub mod arc;
pub mod erf;
pub mod exp;
pub mod hyperbolic;
pub mod log;
pub mod trig;

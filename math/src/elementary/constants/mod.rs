//! Coefficients and tables. The scripts in `math/tools` derive them.

pub mod arc;
pub mod exp;
pub mod log;
pub mod trig;

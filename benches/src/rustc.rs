//! The formulas in Rust: what a program would run if it knew them when it was built.

use std::f64::consts::PI;

/// A formula of the values of `x`, `y`, `z` and `w`.
pub type Function = fn(&[f64]) -> f64;

// SAFETY: this is the C library's signature, and the function is defined for every argument.
unsafe extern "C" {
    pub safe fn erf(x: f64) -> f64;
}

macro_rules! formula {
    (|$($input:pat_param),*| $body:expr) => {
        |inputs| {
            let &[$($input),*] = inputs else { return f64::NAN };
            $body
        }
    };
}

/// The formula with this name in `formulas.tsv`.
pub fn find(name: &str) -> Option<Function> {
    Some(match name {
        "axpy" => formula!(|x, y, _, _| 2.0 * x + 3.0 * y),
        "shared" => formula!(|x, y, _, _| x * -y + x * -y),
        "horner" => {
            formula!(|x, _, _, _| ((((0.25 * x + 0.75) * x - 1.5) * x - 2.0) * x + 0.5) * x + 1.0)
        }
        "distance" => formula!(|x, y, z, _| (x * x + y * y + z * z).sqrt()),
        "rational" => formula!(|x, y, z, w| (x + y / z) * (w - x / y) / (1.0 + x * x)),
        "lennard_jones" => formula!(|x, y, z, _| 4.0 * y * ((z / x).powi(12) - (z / x).powi(6))),
        "logistic" => formula!(|x, _, _, _| 1.0 / (1.0 + (-x).exp())),
        "gaussian" => formula!(
            |x, y, z, _| (-(x - y).powi(2) / (2.0 * z.powi(2))).exp() / (z * (2.0 * PI).sqrt())
        ),
        "entropy" => formula!(|x, y, _, _| -(x * x.ln() + y * y.ln())),
        "wave" => formula!(|x, y, _, _| (3.0 * x).sin() * (2.0 * y).cos() + 0.5 * (x * y).sin()),
        "haversine" => formula!(|x, y, z, w| {
            let a =
                ((z - x) / 2.0).sin().powi(2) + x.cos() * z.cos() * ((w - y) / 2.0).sin().powi(2);
            12742.0 * a.sqrt().asin()
        }),
        "power_law" => formula!(|x, y, z, _| 1.5 * x.powf(y) + z.powf(2.5)),
        "gelu" => formula!(|x, _, _, _| {
            0.5 * x * (1.0 + (0.7978845608028654 * (x + 0.044715 * x.powi(3))).tanh())
        }),
        "call_option" => formula!(|x, y, z, w| {
            let (moneyness, drift) = ((x / y).ln(), z.powi(2) * w / 2.0);
            let spread = z * (2.0 * w).sqrt();
            x * (1.0 + erf((moneyness + drift) / spread)) / 2.0
                - y * (1.0 + erf((moneyness - drift) / spread)) / 2.0
        }),
        _ => return None,
    })
}

//! The elementary functions, each written once over [`crate::lanes`].
//!
//! Each gives `None` where it gives up on a rare argument, and the `libm` crate takes over.

pub mod arc;
mod constants;
pub mod erf;
pub mod exp;
pub mod hyperbolic;
pub mod hypot;
pub mod log;
pub mod log_base;
pub mod pow;
pub mod remainder;
pub mod trig;

/// The functions on one float, with the CPU's fused multiply-add where it has one.
pub mod scalar {
    /// Defines scalar functions from rows of signature, lane form and fall-back.
    macro_rules! functions {
        ($($name:ident($($x:ident),+) = $lanes:path, $rare:expr;)*) => {
            $(#[inline]
            #[allow(unsafe_code)]
            pub fn $name($($x: f64),+) -> f64 {
                #[inline(always)]
                fn compute($($x: f64),+) -> f64 {
                    match $lanes($(crate::lanes::Float($x)),+) {
                        Some(result) => result.0,
                        None => $rare,
                    }
                }
                #[inline(never)]
                extern "C" fn baseline($($x: f64),+) -> f64 {
                    compute($($x),+)
                }
                #[cfg(target_arch = "x86_64")]
                if is_x86_feature_detected!("fma") {
                    #[target_feature(enable = "fma")]
                    extern "C" fn fused($($x: f64),+) -> f64 {
                        compute($($x),+)
                    }
                    // SAFETY: The CPU has the feature.
                    return unsafe { fused($($x),+) };
                }
                baseline($($x),+)
            })*
        };
    }

    functions! {
        fmod(x, y) = super::remainder::fmod, libm::fmod(x, y);
        round_to(x, digits) = crate::round::by_scaling, crate::round::as_printed(x, digits);
        hypot(x, y) = super::hypot::hypot, libm::hypot(x, y);
        sin(x) = super::trig::sin, libm::sin(x);
        cos(x) = super::trig::cos, libm::cos(x);
        tan(x) = super::trig::tan, libm::tan(x);
        asin(x) = super::arc::asin, libm::asin(x);
        acos(x) = super::arc::acos, libm::acos(x);
        atan(x) = super::arc::atan, libm::atan(x);
        atan2(y, x) = super::arc::atan2, libm::atan2(y, x);
        exp(x) = super::exp::exp, libm::exp(x);
        exp2(x) = super::exp::exp2, libm::exp2(x);
        log(x) = super::log::log, libm::log(x);
        log2(x) = super::log::log2, libm::log2(x);
        log10(x) = super::log::log10, libm::log10(x);
        log1p(x) = super::log::log1p, libm::log1p(x);
        log_base(x, base) = super::log_base::log_base, {
            let quotient = log(x) / log(base);
            if pow(base, quotient.round()) == x { quotient.round() } else { quotient }
        };
        pow(x, y) = super::pow::pow, libm::pow(x, y);
        erf(x) = super::erf::erf, libm::erf(x);
        tanh(x) = super::hyperbolic::tanh, libm::tanh(x);
        expm1(x) = super::hyperbolic::expm1, libm::expm1(x);
        sinh(x) = super::hyperbolic::sinh, libm::sinh(x);
        cosh(x) = super::hyperbolic::cosh, libm::cosh(x);
    }
}

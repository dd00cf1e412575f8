//! The table of built-in functions and constants.

use std::f64::consts;
use std::ops::RangeInclusive;

use exprc_math::{Op, Operation, Type};

/// The constants, which an input or an assignment may shadow.
pub const CONSTANTS: &[(&str, f64)] = &[
    ("pi", consts::PI),
    ("e", consts::E),
    ("tau", consts::TAU),
    ("inf", f64::INFINITY),
    ("nan", f64::NAN),
];

/// A built-in function.
#[derive(Debug)]
pub struct Builtin {
    /// Its name, then its aliases.
    pub names: &'static [&'static str],
    /// What it computes.
    pub form: Form,
    /// A call that shows its parameters, such as `atan2(y, x)`.
    pub usage: &'static str,
    /// One line on what it gives.
    pub summary: &'static str,
}

/// How a call of a built-in function becomes an [`Operation`].
#[derive(Clone, Copy, Debug)]
pub enum Form {
    /// The one operation.
    Plain(Op),
    /// The first operation for one argument, the second for two.
    Optional(Op, Op),
    /// The operation on one argument.
    Single(Operation),
    /// The operation over one or more arguments.
    Variadic(Operation),
    /// [`Operation::Clamp`].
    Clamp,
    /// A conversion to this type.
    Convert(Type),
    /// The length of an array.
    Length,
    /// Linear interpolation in two arrays.
    Interpolation,
}

impl Builtin {
    /// The function of that name or alias.
    pub fn find(name: &str) -> Option<&'static Self> {
        BUILTINS.iter().find(|builtin| builtin.names.contains(&name))
    }

    /// How many arguments it takes.
    pub fn arity(&self) -> RangeInclusive<usize> {
        match self.form {
            Form::Plain(op) => op.arity()..=op.arity(),
            Form::Optional(..) => 1..=2,
            Form::Variadic(_) => 1..=usize::MAX,
            Form::Clamp | Form::Interpolation => 3..=3,
            Form::Single(_) | Form::Convert(_) | Form::Length => 1..=1,
        }
    }

    /// What a call with `count` floats does.
    pub fn operation(&self, count: usize) -> Operation {
        match self.form {
            Form::Plain(op) => Operation::Primitive(op),
            Form::Optional(one, two) => Operation::Primitive(if count == 1 { one } else { two }),
            Form::Single(operation) | Form::Variadic(operation) => operation,
            Form::Clamp => Operation::Clamp(Type::Float),
            Form::Convert(Type::Int) => Operation::Primitive(Op::Truncate),
            Form::Convert(_) | Form::Length | Form::Interpolation => Operation::Identity,
        }
    }
}

const fn row(
    names: &'static [&'static str],
    form: Form,
    usage: &'static str,
    summary: &'static str,
) -> Builtin {
    Builtin { names, form, usage, summary }
}

/// Every built-in function.
#[rustfmt::skip]
pub const BUILTINS: &[Builtin] = {
    use Form::{Clamp, Convert, Interpolation, Length, Optional, Plain, Single, Variadic};
    use Operation::{Fold, Mean};
    &[
        row(&["sqrt"], Plain(Op::Sqrt), "sqrt(x)", "square root"),
        row(&["exp"], Plain(Op::Exp), "exp(x)", "e to the power x"),
        row(&["log"], Optional(Op::Log, Op::LogBase), "log(x), log(x, base)", "logarithm, natural unless a base is given"),
        row(&["sin"], Plain(Op::Sin), "sin(x)", "sine of an angle in radians"),
        row(&["cos"], Plain(Op::Cos), "cos(x)", "cosine of an angle in radians"),
        row(&["tan"], Plain(Op::Tan), "tan(x)", "tangent of an angle in radians"),
        row(&["abs"], Plain(Op::Abs), "abs(x)", "absolute value"),
        row(&["sign"], Plain(Op::Sign), "sign(x)", "-1, 0 or 1"),
        row(&["floor"], Plain(Op::Floor), "floor(x)", "nearest whole number below"),
        row(&["ceil"], Plain(Op::Ceil), "ceil(x)", "nearest whole number above"),
        row(&["trunc"], Plain(Op::Trunc), "trunc(x)", "nearest whole number toward zero"),
        row(&["round"], Optional(Op::Round, Op::RoundTo), "round(x), round(x, digits)", "nearest whole number or decimal place, halves away from zero"),
        row(&["min"], Variadic(Fold(Op::Min)), "min(x, ...)", "smallest argument"),
        row(&["max"], Variadic(Fold(Op::Max)), "max(x, ...)", "largest argument"),
        row(&["sum"], Variadic(Fold(Op::Add)), "sum(x, ...)", "sum, from the left"),
        row(&["avg"], Variadic(Mean), "avg(x, ...)", "sum divided by the count"),
        row(&["clamp"], Clamp, "clamp(x, low, high)", "x, kept between low and high"),
        row(&["mod"], Plain(Op::Mod), "mod(x, y)", "remainder with the sign of y, as `%`"),
        row(&["fmod"], Plain(Op::Fmod), "fmod(x, y)", "remainder with the sign of x"),
        row(&["hypot"], Plain(Op::Hypot), "hypot(x, y)", "length of the vector (x, y), without overflow"),
        row(&["fma"], Plain(Op::Fma), "fma(x, y, z)", "x*y + z with one rounding"),
        row(&["pow"], Plain(Op::Pow), "pow(x, y)", "x to the power y"),
        row(&["cbrt"], Plain(Op::Cbrt), "cbrt(x)", "cube root"),
        row(&["exp2"], Plain(Op::Exp2), "exp2(x)", "2 to the power x"),
        row(&["expm1"], Plain(Op::Expm1), "expm1(x)", "exp(x) - 1, accurate near 0"),
        row(&["ln"], Plain(Op::Log), "ln(x)", "natural logarithm"),
        row(&["log2"], Plain(Op::Log2), "log2(x)", "logarithm to base 2"),
        row(&["log10"], Plain(Op::Log10), "log10(x)", "logarithm to base 10"),
        row(&["log1p"], Plain(Op::Log1p), "log1p(x)", "log(1 + x), accurate near 0"),
        row(&["asin", "arcsin"], Plain(Op::Asin), "asin(x)", "inverse sine"),
        row(&["acos", "arccos"], Plain(Op::Acos), "acos(x)", "inverse cosine"),
        row(&["atan", "arctan"], Plain(Op::Atan), "atan(x)", "inverse tangent"),
        row(&["atan2", "arctan2"], Plain(Op::Atan2), "atan2(y, x)", "angle of the point (x, y)"),
        row(&["sinh"], Plain(Op::Sinh), "sinh(x)", "hyperbolic sine"),
        row(&["cosh"], Plain(Op::Cosh), "cosh(x)", "hyperbolic cosine"),
        row(&["tanh"], Plain(Op::Tanh), "tanh(x)", "hyperbolic tangent"),
        row(&["asinh", "arcsinh"], Plain(Op::Asinh), "asinh(x)", "inverse hyperbolic sine"),
        row(&["acosh", "arccosh"], Plain(Op::Acosh), "acosh(x)", "inverse hyperbolic cosine"),
        row(&["atanh", "arctanh"], Plain(Op::Atanh), "atanh(x)", "inverse hyperbolic tangent"),
        row(&["erf"], Plain(Op::Erf), "erf(x)", "error function"),
        row(&["erfc"], Plain(Op::Erfc), "erfc(x)", "1 - erf(x), accurate for large x"),
        row(&["gamma"], Plain(Op::Gamma), "gamma(x)", "gamma function: gamma(n + 1) is n factorial"),
        row(&["lgamma"], Plain(Op::Lgamma), "lgamma(x)", "logarithm of the size of gamma(x)"),
        row(&["polygamma"], Plain(Op::Polygamma), "polygamma(n, x)", "derivative number n + 1 of lgamma: digamma for n = 0"),
        row(&["isnan"], Plain(Op::IsNan), "isnan(x)", "whether x is NaN"),
        row(&["isinf"], Plain(Op::IsInf), "isinf(x)", "whether x is infinite"),
        row(&["isfinite"], Plain(Op::IsFinite), "isfinite(x)", "whether x is neither NaN nor infinite"),
        row(&["maximum"], Plain(Op::Max), "maximum(x, y)", "the larger, as `max`"),
        row(&["minimum"], Plain(Op::Min), "minimum(x, y)", "the smaller, as `min`"),
        row(&["copysign"], Plain(Op::CopySign), "copysign(x, y)", "the size of x with the sign of y"),
        row(&["signbit"], Single(Operation::SignBit), "signbit(x)", "whether x is negative or -0"),
        row(&["nextafter"], Plain(Op::NextAfter), "nextafter(x, y)", "the float next to x, toward y"),
        row(&["copy", "conj"], Single(Operation::Identity), "copy(x)", "the number x itself"),
        row(&["imag"], Single(Operation::Zero), "imag(x)", "0, the imaginary part of a real number"),
        row(&["ones_like"], Single(Operation::Power(Type::Float, 0)), "ones_like(x)", "1, whatever x is"),
        row(&["int"], Convert(Type::Int), "int(x)", "x as an int, rounded toward zero"),
        row(&["float", "real"], Convert(Type::Float), "float(x)", "x as a float"),
        row(&["len"], Length, "len(array)", "length of an array's first dimension"),
        row(&["interp"], Interpolation, "interp(x, xs, ys)", "linear interpolation between points, flat beyond the ends"),
    ]
};

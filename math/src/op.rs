//! The primitive operations: the operators of three-address code.
//!
//! No operation reveals the sign or payload of a NaN, so all NaNs can count as one.

use crate::elementary::scalar;
use crate::lanes::Float;
use crate::{Cell, Fault, Type, float, int, vector};

/// The function that computes an operation on floats, for native code to call.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum Routine {
    Unary(extern "C" fn(f64) -> f64),
    Binary(extern "C" fn(f64, f64) -> f64),
    Ternary(extern "C" fn(f64, f64, f64) -> f64),
}

/// Reads a cell as the Rust type that stands for one of the language's types.
trait Operand {
    const TYPE: Type;
    fn read(cell: Cell) -> Self;
}

impl Operand for f64 {
    const TYPE: Type = Type::Float;
    #[inline]
    fn read(cell: Cell) -> Self {
        cell.float()
    }
}

impl Operand for i64 {
    const TYPE: Type = Type::Int;
    #[inline]
    fn read(cell: Cell) -> Self {
        cell.int()
    }
}

impl Operand for bool {
    const TYPE: Type = Type::Bool;
    #[inline]
    fn read(cell: Cell) -> Self {
        cell.bool()
    }
}

/// The [`Routine`] for a row of the table, if it takes and gives floats alone.
macro_rules! routine {
    (($x:ident: f64) -> f64 $body:block) => {{
        extern "C" fn run($x: f64) -> f64 $body
        Some(Routine::Unary(run))
    }};
    (($x:ident: f64, $y:ident: f64) -> f64 $body:block) => {{
        extern "C" fn run($x: f64, $y: f64) -> f64 $body
        Some(Routine::Binary(run))
    }};
    (($x:ident: f64, $y:ident: f64, $z:ident: f64) -> f64 $body:block) => {{
        extern "C" fn run($x: f64, $y: f64, $z: f64) -> f64 $body
        Some(Routine::Ternary(run))
    }};
    ($($other:tt)*) => {
        None
    };
}

/// Makes [`Op`] and its methods from rows of variant, printed name, signature and definition.
macro_rules! operations {
    ($($op:ident $name:literal ($($arg:ident: $ty:ident),+) -> $result:ident $body:block)*) => {
        /// A primitive operation. Each is pure, though some can fail.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Op {
            $(#[doc = concat!("`", $name, "`")] $op,)*
        }

        impl Op {
            /// Every operation.
            pub const ALL: &[Self] = &[$(Self::$op),*];

            /// The spelling in three-address code.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$op => $name,)*
                }
            }

            /// The types of the operands: one, two or three.
            #[inline]
            pub const fn operands(self) -> &'static [Type] {
                match self {
                    $(Self::$op => &[$(<$ty>::TYPE),+],)*
                }
            }

            /// The type of the result.
            #[inline]
            pub const fn result(self) -> Type {
                match self {
                    $(Self::$op => <$result>::TYPE,)*
                }
            }

            /// Computes the operation. Cells past its last operand are ignored.
            #[inline(always)]
            pub fn eval(self, cells: [Cell; 3]) -> Result<Cell, Fault> {
                match self {
                    $(Self::$op => {
                        let [$($arg),+, ..] = cells;
                        $(let $arg = <$ty>::read($arg);)+
                        let result: $result = $body;
                        Ok(result.into())
                    })*
                }
            }

            /// The function that computes it, if it takes and gives floats alone.
            pub fn routine(self) -> Option<Routine> {
                match self {
                    $(Self::$op => routine!(($($arg: $ty),+) -> $result $body),)*
                }
            }
        }
    };
}

#[rustfmt::skip]
operations! {
    Neg "minus" (x: f64) -> f64 { -x }
    Add "+" (x: f64, y: f64) -> f64 { x + y }
    Sub "-" (x: f64, y: f64) -> f64 { x - y }
    Mul "*" (x: f64, y: f64) -> f64 { x * y }
    Div "/" (x: f64, y: f64) -> f64 { x / y }
    FloorDiv "//" (x: f64, y: f64) -> f64 { float::floor_div(x, y) }
    Mod "%" (x: f64, y: f64) -> f64 { float::modulo(x, y) }
    Fmod "fmod" (x: f64, y: f64) -> f64 { scalar::fmod(x, y) }
    Fma "fma" (x: f64, y: f64, z: f64) -> f64 { libm::fma(x, y, z) }
    Sqrt "sqrt" (x: f64) -> f64 { x.sqrt() }
    Abs "abs" (x: f64) -> f64 { x.abs() }
    Sign "sign" (x: f64) -> f64 { vector::sign(Float(x)).0 }
    Min "min" (x: f64, y: f64) -> f64 { vector::min(Float(x), Float(y)).0 }
    Max "max" (x: f64, y: f64) -> f64 { vector::max(Float(x), Float(y)).0 }
    CopySign "copysign" (x: f64, y: f64) -> f64 { if y.is_nan() { x.abs() } else { x.copysign(y) } }
    NextAfter "nextafter" (x: f64, y: f64) -> f64 { libm::nextafter(x, y) }

    Floor "floor" (x: f64) -> f64 { x.floor() }
    Ceil "ceil" (x: f64) -> f64 { x.ceil() }
    Trunc "trunc" (x: f64) -> f64 { x.trunc() }
    Round "round" (x: f64) -> f64 { vector::round(Float(x)).0 }
    RoundTo "round_to" (x: f64, digits: f64) -> f64 { scalar::round_to(x, digits) }

    // This serves derivatives, and has no bound in ULP.
    Polygamma "polygamma" (order: f64, x: f64) -> f64 { crate::polygamma::polygamma(order, x) }

    Cbrt "cbrt" (x: f64) -> f64 { scalar::cbrt(x) }
    Hypot "hypot" (x: f64, y: f64) -> f64 { scalar::hypot(x, y) }
    Pow "pow" (x: f64, y: f64) -> f64 { scalar::pow(x, y) }
    Exp "exp" (x: f64) -> f64 { scalar::exp(x) }
    Exp2 "exp2" (x: f64) -> f64 { scalar::exp2(x) }
    Expm1 "expm1" (x: f64) -> f64 { scalar::expm1(x) }
    Log "log" (x: f64) -> f64 { scalar::log(x) }
    Log2 "log2" (x: f64) -> f64 { scalar::log2(x) }
    Log10 "log10" (x: f64) -> f64 { scalar::log10(x) }
    Log1p "log1p" (x: f64) -> f64 { scalar::log1p(x) }
    LogBase "log_base" (x: f64, base: f64) -> f64 { scalar::log_base(x, base) }
    Sin "sin" (x: f64) -> f64 { scalar::sin(x) }
    Cos "cos" (x: f64) -> f64 { scalar::cos(x) }
    Tan "tan" (x: f64) -> f64 { scalar::tan(x) }
    Asin "asin" (x: f64) -> f64 { scalar::asin(x) }
    Acos "acos" (x: f64) -> f64 { scalar::acos(x) }
    Atan "atan" (x: f64) -> f64 { scalar::atan(x) }
    Atan2 "atan2" (y: f64, x: f64) -> f64 { scalar::atan2(y, x) }
    Sinh "sinh" (x: f64) -> f64 { scalar::sinh(x) }
    Cosh "cosh" (x: f64) -> f64 { scalar::cosh(x) }
    Tanh "tanh" (x: f64) -> f64 { scalar::tanh(x) }
    Asinh "asinh" (x: f64) -> f64 { scalar::asinh(x) }
    Acosh "acosh" (x: f64) -> f64 { scalar::acosh(x) }
    Atanh "atanh" (x: f64) -> f64 { scalar::atanh(x) }
    Erf "erf" (x: f64) -> f64 { scalar::erf(x) }
    Erfc "erfc" (x: f64) -> f64 { scalar::erfc(x) }
    Gamma "gamma" (x: f64) -> f64 { scalar::gamma(x) }
    Lgamma "lgamma" (x: f64) -> f64 { scalar::lgamma(x) }

    Lt "<" (x: f64, y: f64) -> bool { x < y }
    Le "<=" (x: f64, y: f64) -> bool { x <= y }
    Gt ">" (x: f64, y: f64) -> bool { x > y }
    Ge ">=" (x: f64, y: f64) -> bool { x >= y }
    Eq "==" (x: f64, y: f64) -> bool { x == y }
    Ne "!=" (x: f64, y: f64) -> bool { x != y }
    IsNan "isnan" (x: f64) -> bool { x.is_nan() }
    IsInf "isinf" (x: f64) -> bool { x.is_infinite() }
    IsFinite "isfinite" (x: f64) -> bool { x.is_finite() }

    Not "not" (p: bool) -> bool { !p }
    And "and" (p: bool, q: bool) -> bool { p & q }
    Or "or" (p: bool, q: bool) -> bool { p | q }
    Select "select" (p: bool, x: f64, y: f64) -> f64 { if p { x } else { y } }
    // A select that repairs the value of a derivative, and that further derivatives see through.
    Mask "mask" (p: bool, x: f64, y: f64) -> f64 { if p { x } else { y } }
    BoolToFloat "(float)" (p: bool) -> f64 { f64::from(p) }

    IntNeg "minus" (n: i64) -> i64 { int::fit(n.checked_neg())? }
    IntAdd "+" (m: i64, n: i64) -> i64 { int::fit(m.checked_add(n))? }
    IntSub "-" (m: i64, n: i64) -> i64 { int::fit(m.checked_sub(n))? }
    IntMul "*" (m: i64, n: i64) -> i64 { int::fit(m.checked_mul(n))? }
    IntFloorDiv "//" (m: i64, n: i64) -> i64 { int::floor_div(m, n)? }
    IntMod "%" (m: i64, n: i64) -> i64 { int::modulo(m, n)? }
    IntAbs "abs" (n: i64) -> i64 { int::fit(n.checked_abs())? }
    IntSign "sign" (n: i64) -> i64 { n.signum() }
    IntMin "min" (m: i64, n: i64) -> i64 { m.min(n) }
    IntMax "max" (m: i64, n: i64) -> i64 { m.max(n) }
    IntLt "<" (m: i64, n: i64) -> bool { m < n }
    IntLe "<=" (m: i64, n: i64) -> bool { m <= n }
    IntGt ">" (m: i64, n: i64) -> bool { m > n }
    IntGe ">=" (m: i64, n: i64) -> bool { m >= n }
    IntEq "==" (m: i64, n: i64) -> bool { m == n }
    IntNe "!=" (m: i64, n: i64) -> bool { m != n }
    IntToFloat "(float)" (n: i64) -> f64 { n as f64 }
    BoolToInt "(int)" (p: bool) -> i64 { i64::from(p) }
    Truncate "int" (x: f64) -> i64 { int::truncate(x)? }
    Whole "whole" (x: f64) -> i64 { int::whole(x)? }

    // These serve the compiler's own counters and addresses, which cannot overflow.
    Offset "+" (m: i64, n: i64) -> i64 { m.wrapping_add(n) }
    Scale "*" (m: i64, n: i64) -> i64 { m.wrapping_mul(n) }
    Index "check" (index: i64, length: i64) -> i64 { int::index(index, length)? }
    // This fails unless its operand is 0.
    Refuse "refuse" (misfit: i64) -> i64 { int::refuse(misfit)? }
    Deeper "deeper" (depth: i64) -> i64 { int::deeper(depth)? }
    Reserve "reserve" (start: i64, bytes: i64) -> i64 { int::reserve(start, bytes)? }
}

impl Op {
    /// The number of operands.
    #[inline]
    pub const fn arity(self) -> usize {
        self.operands().len()
    }

    /// Whether swapping the two operands keeps every bit of the result.
    pub fn is_commutative(self) -> bool {
        use Op::*;
        matches!(self, Add | Mul | And | Or | Min | Max | Eq | Ne)
            || matches!(self, IntAdd | IntMul | IntMin | IntMax | IntEq | IntNe | Offset)
    }

    /// Whether [`Op::eval`] can give an error.
    #[inline]
    pub fn can_fail(self) -> bool {
        use Op::*;
        matches!(self, IntNeg | IntAdd | IntSub | IntMul | IntFloorDiv | IntMod | IntAbs)
            || matches!(self, Truncate | Whole | Index | Refuse | Deeper | Reserve)
    }

    /// What an operation on floats is on ints, if it has such a form.
    pub fn on_ints(self) -> Option<Self> {
        use Op::*;
        Some(match self {
            Neg => IntNeg,
            Add => IntAdd,
            Sub => IntSub,
            Mul => IntMul,
            FloorDiv => IntFloorDiv,
            Mod => IntMod,
            Abs => IntAbs,
            Sign => IntSign,
            Min => IntMin,
            Max => IntMax,
            Lt => IntLt,
            Le => IntLe,
            Gt => IntGt,
            Ge => IntGe,
            Eq => IntEq,
            Ne => IntNe,
            _ => return None,
        })
    }

    /// The operation that turns a `from` into a `to`, if they differ. A float must be whole to
    /// become an int.
    #[inline]
    pub fn conversion(from: Type, to: Type) -> Option<Self> {
        match (from, to) {
            (Type::Bool, Type::Float) => Some(Self::BoolToFloat),
            (Type::Bool, Type::Int) => Some(Self::BoolToInt),
            (Type::Int, Type::Float) => Some(Self::IntToFloat),
            (Type::Float, Type::Int) => Some(Self::Whole),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_operations_that_fail_are_those_that_say_so() {
        let cells = [0, 1, -1, i64::MIN, i64::MAX].map(Cell::from);
        for &op in Op::ALL {
            let mut pairs = cells.iter().flat_map(|&x| cells.map(|y| [x, y, y]));
            assert_eq!(pairs.any(|cells| op.eval(cells).is_err()), op.can_fail(), "{op:?}");
        }
    }
}

//! The synthesized type of an expression, and the type that it inherits from its context.

use exprc_ast::{ArrayId, Binary, DataType, Kind, Meaning, NodeId, Number, Unary};
use exprc_math::{Op, Operation, Scalar, Type};
use exprc_source::{Cause, Problem, Span, quote};

use super::Checker;
use super::array::Items;

/// What an expression gives, before its context is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ty {
    Scalar(Type),
    /// Arithmetic on whole literals and bools alone. It is recorded as a float, until a context
    /// wants an int.
    Whole,
    Array(ArrayId),
    /// No value.
    Void,
    /// After an error. It silences those that would follow from it.
    Unknown,
}

pub(super) const FLOAT: Ty = Ty::Scalar(Type::Float);
pub(super) const INT: Ty = Ty::Scalar(Type::Int);
pub(super) const BOOL: Ty = Ty::Scalar(Type::Bool);

pub(super) const COMPARE: &str = "compare it, for instance with `!= 0`";
const STATE_RESULT: &str =
    "a recursive function gives a float, unless it states `-> int` or `-> bool`";

/// What has the type that a value must fit, for messages.
#[derive(Clone, Copy)]
pub(super) struct Receiver {
    /// The words before the name, such as "the parameter ".
    pub kind: &'static str,
    pub name: exprc_ast::NameId,
    pub span: Option<Span>,
}

impl Ty {
    /// The type where the context asks for none.
    pub fn settled(self) -> Option<DataType> {
        match self {
            Self::Scalar(ty) => Some(DataType::Scalar(ty)),
            Self::Whole => Some(DataType::Scalar(Type::Float)),
            Self::Array(array) => Some(DataType::Array(array)),
            Self::Void | Self::Unknown => None,
        }
    }

    /// The type of a name that is first given such a value.
    pub fn of_name(self) -> Self {
        self.settled().map_or(Self::Unknown, Self::from)
    }

    pub fn held_as(self) -> Type {
        match self {
            Self::Scalar(ty) => ty,
            Self::Array(_) => Type::Int,
            _ => Type::Float,
        }
    }

    /// The type in which arithmetic on two scalars is done.
    pub fn beside(self, other: Self) -> Self {
        [FLOAT, Self::Unknown, INT]
            .into_iter()
            .find(|ty| [self, other].contains(ty))
            .unwrap_or(Self::Whole)
    }

    /// The type of a value that is one of two scalars.
    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Unknown, _) | (_, Self::Unknown) => Self::Unknown,
            (BOOL, BOOL) => BOOL,
            _ => self.beside(other),
        }
    }
}

impl From<DataType> for Ty {
    fn from(ty: DataType) -> Self {
        match ty {
            DataType::Scalar(ty) => Self::Scalar(ty),
            DataType::Array(array) => Self::Array(array),
        }
    }
}

impl Checker<'_> {
    /// Checks a node that must have a value.
    pub(super) fn value(&mut self, node: NodeId) -> Ty {
        match self.expression(node) {
            Ty::Void => self.require_scalar(node, Ty::Void),
            ty => ty,
        }
    }

    pub(super) fn scalar(&mut self, node: NodeId) -> Ty {
        let ty = self.expression(node);
        self.require_scalar(node, ty)
    }

    pub(super) fn require_scalar(&mut self, node: NodeId, ty: Ty) -> Ty {
        match (ty, self.facts[node.index()].meaning) {
            (Ty::Array(_), Meaning::Array(_)) if let Some(cause) = self.use_as_array(node) => {
                let help = "an input is one array for all rows, or one value for each. To use it \
                            both ways, give it under two names";
                self.report(node, |_, span| {
                    Problem::of(Cause::Type, span, "an array is not a single value")
                        .related(cause, "this makes it an array")
                        .help(help)
                })
            }
            (Ty::Array(_), meaning) => {
                let help = match meaning {
                    Meaning::List(_) => {
                        "only `(` and `)` group; for an array of zeros, write `float a[3]`"
                    }
                    _ => {
                        "take an element, as in `a[0]`, or use `sum`, `avg`, `min`, `max` or `len`"
                    }
                };
                self.error(node, Cause::Type, "an array is not a single value", Some(help))
            }
            (Ty::Void, Meaning::Call { function, .. }) => self.report(node, |this, span| {
                let function = &this.functions[function.index()];
                let name = quote(&this.syntax.names[function.name]);
                Problem::of(Cause::Type, span, format!("the function {name} gives no value"))
                    .related(function.span, "it is defined here")
                    .help("give it one with `return`")
            }),
            _ => ty,
        }
    }

    pub(super) fn condition(&mut self, node: NodeId) {
        let ty = self.expression(node);
        self.require_bool(node, ty);
    }

    pub(super) fn require_bool(&mut self, node: NodeId, ty: Ty) {
        if !matches!(self.require_scalar(node, ty), BOOL | Ty::Unknown) {
            let help = if self.is_assumed_float(node) { STATE_RESULT } else { COMPARE };
            let help = self.help_with_bools(node).unwrap_or_else(|| help.into());
            self.error(node, Cause::Type, "a number is not a condition", Some(&help));
        }
    }

    /// Reports the first number among the checked operands of `&` or `|`.
    pub(super) fn require_conditions(&mut self, operator: Binary, operands: [(NodeId, Ty); 2]) {
        let is_number = |operand: &(NodeId, Ty)| !matches!(operand.1, BOOL | Ty::Unknown);
        let Some((node, _)) = operands.into_iter().find(is_number) else { return };
        let help = match operator {
            _ if self.is_assumed_float(node) => STATE_RESULT,
            Binary::Both => "compare it, as in `(x != 0)`; there are no operations on bits",
            _ => "compare it, as in `(x != 0)`; the absolute value is `abs(x)`",
        };
        let message = format!("`{}` joins conditions, and this is a number", operator.symbol());
        self.error(node, Cause::Type, message, Some(help));
    }

    /// Checks an index or a bound. A float must turn out whole.
    pub(super) fn whole_number(&mut self, node: NodeId) {
        let ty = self.scalar(node);
        self.convert(node, ty, Type::Int);
    }

    /// Checks a node whose value must fit `wanted`, if that is known.
    pub(super) fn value_for(&mut self, node: NodeId, wanted: Ty, receiver: Receiver) -> Ty {
        let ty = match (self.tree.kind(node), wanted) {
            (Kind::List, Ty::Array(array)) => {
                self.list(node, Items::Of(self.types.cell(DataType::Array(array)), receiver))
            }
            _ => self.value(node),
        };
        self.fit(node, ty, wanted, receiver);
        ty
    }

    /// Converts a checked node to `wanted`, if that loses nothing but the low digits of a large int.
    pub(super) fn fit(&mut self, node: NodeId, ty: Ty, wanted: Ty, receiver: Receiver) {
        let help = match (ty, wanted) {
            (Ty::Unknown, _) | (_, Ty::Unknown) => return,
            (Ty::Array(given), Ty::Array(wanted))
                if self.types.accepts(DataType::Array(wanted), DataType::Array(given)) =>
            {
                return;
            }
            (Ty::Array(_), Ty::Array(_)) if self.is_open(ty) && !self.is_open(wanted) => {
                Some("an open size fits only an open one; declare the array with its size")
            }
            (Ty::Array(_), _) | (_, Ty::Array(_)) => None,
            (FLOAT, INT | BOOL) if self.is_assumed_float(node) => Some(STATE_RESULT),
            (FLOAT, INT) if self.tree.kind(node) == Kind::Binary(Binary::Pow) => {
                Some("only an int to a literal power of 0 or more is an int; `int(x)` converts")
            }
            (FLOAT, INT) if matches!(self.tree.kind(node), Kind::Number(_)) => {
                Some("an int has no point or exponent, and is below 2^63; `int(x)` converts")
            }
            (FLOAT, INT) => Some("`int(x)` rounds toward zero, and `//` divides ints"),
            (FLOAT | INT | Ty::Whole, BOOL) => Some(COMPARE),
            _ => return self.convert(node, ty, wanted.held_as()),
        };
        self.report(node, |this, span| {
            let name = quote(&this.syntax.names[receiver.name]);
            let given = if wanted == BOOL && help.is_some() { Ty::Whole } else { ty };
            let wanted = this.describe(wanted);
            let given = this.describe(given);
            let message = format!("{}{name} is {wanted}, and this is {given}", receiver.kind);
            let diagnostic = Problem::of(Cause::Type, span, message);
            Problem { help: help.map(String::from), ..diagnostic }
                .related(receiver.span, "it got its type here")
        });
    }

    pub(super) fn describe(&self, ty: Ty) -> String {
        match ty {
            INT => "an int".into(),
            Ty::Scalar(ty) => format!("a {ty}"),
            Ty::Array(array) => format!("an array `{}`", self.types.spell(DataType::Array(array))),
            _ => "a number".into(),
        }
    }

    /// Has the parent of a checked scalar use it as a `to`.
    pub(super) fn convert(&mut self, node: NodeId, ty: Ty, to: Type) {
        self.facts[node.index()].used_as = to;
        if (ty, to) == (Ty::Whole, Type::Int) {
            self.inherit_int(node);
        }
    }

    /// Passes the type int down a [`Ty::Whole`] expression, to its literals and bools.
    fn inherit_int(&mut self, top: NodeId) {
        let mut pending = vec![top];
        while let Some(node) = pending.pop() {
            let children = self.tree.children(node);
            let mut facts = self.facts[node.index()];
            facts.used_as = Type::Int;
            if facts.ty != Type::Bool {
                let (meaning, heirs) = self.as_int(node, facts.meaning, children);
                (facts.meaning, facts.ty) = (meaning, Type::Int);
                pending.extend(heirs);
            }
            self.facts[node.index()] = facts;
        }
    }

    /// What a whole node does as an int, and the children that become ints with it.
    fn as_int<'c>(
        &self,
        node: NodeId,
        meaning: Meaning,
        children: &'c [NodeId],
    ) -> (Meaning, &'c [NodeId]) {
        const KNOWN: &str = "a whole expression has a form on ints";
        let on_ints = |operation: Operation| Meaning::Compute(operation.on_ints().expect(KNOWN));
        match (self.tree.kind(node), meaning) {
            (Kind::Number(_), _) => {
                (Meaning::Constant(Scalar::int(self.whole_literal(node).expect(KNOWN))), &[])
            }
            (Kind::Unary(_), _) if self.whole_literal(node) == Some(i64::MIN) => {
                (Meaning::Constant(Scalar::int(i64::MIN)), &[])
            }
            (Kind::Binary(Binary::Pow), _) => {
                let exponent = self.whole_literal(children[1]).expect(KNOWN);
                (on_ints(Operation::Power(Type::Float, exponent)), &children[..1])
            }
            (_, Meaning::Compute(operation)) => (on_ints(operation), children),
            (_, Meaning::Reduce { op, mean, counts_cells }) => {
                (Meaning::Reduce { op: Op::on_ints(op).expect(KNOWN), mean, counts_cells }, &[])
            }
            (_, Meaning::Conditional) => (meaning, &children[1..]),
            (_, Meaning::Let) => (meaning, &children[2..]),
            _ => unreachable!("{KNOWN}"),
        }
    }

    /// The value of a whole literal, signed or not, if an int can hold it.
    pub(super) fn whole_literal(&self, node: NodeId) -> Option<i64> {
        let (sign, digits) = match self.tree.kind(node) {
            Kind::Unary(Unary::Minus) => (-1, self.tree.children(node)[0]),
            Kind::Unary(Unary::Plus) => (1, self.tree.children(node)[0]),
            _ => (1, node),
        };
        match self.tree.kind(digits) {
            Kind::Number(Number::Whole(value)) => (sign * i128::from(value)).try_into().ok(),
            _ => None,
        }
    }
}

//! Calls. A function that the program defines shadows a host function, and that a built-in one.

use std::ops::RangeInclusive;

use exprc_ast::{BUILTINS, Builtin, CONSTANTS, DataType, Form, Kind, Meaning, NameId, NodeId};
use exprc_math::{Misfit, Op, Operation, Scalar, Table, Type};
use exprc_source::{Cause, Problem, Span, nearest, quote};
use smallvec::SmallVec;

use super::Checker;
use super::typing::{FLOAT, INT, Ty};
use crate::{Unknown, synonyms};

impl Checker<'_> {
    pub(super) fn call(&mut self, node: NodeId, name: NameId, arguments: &[NodeId]) -> Ty {
        if let Some(function) = self.bindings[name.index()].function {
            return self.call_defined(node, function, arguments);
        }
        let spelling = &self.syntax.names[name];
        let hosts = self.environment.hosts;
        let count = arguments.len();
        if let Some(index) = hosts.iter().position(|host| *host.name == *spelling) {
            let arity = hosts[index].arity;
            if count == arity {
                return self.call_host(node, index, arguments);
            }
            self.report(node, |_, span| wrong_count(spelling, arity..=arity, count, span));
        } else if let Some(builtin) = Builtin::find(spelling) {
            if builtin.arity().contains(&count) {
                return self.call_builtin(node, builtin, arguments);
            }
            self.report(node, |_, span| {
                wrong_count(spelling, builtin.arity(), count, span)
                    .help(format!("write `{}`", builtin.usage))
            });
        } else if spelling == "diff" {
            if let &[operand, variable] = arguments {
                return self.derivative(node, operand, variable);
            }
            self.report(node, |_, span| {
                wrong_count(spelling, 2..=2, count, span).help("write `diff(expr, x)`")
            });
        } else if self.environment.unknown == Unknown::Assumed {
            let index = self.assume_function(node, name, count);
            return self.call_host(node, index, arguments);
        } else if !self.bindings[name.index()].is_doubtful {
            self.report(node, |this, span| this.unknown_function(name, count, span));
        }
        for &argument in arguments.iter() {
            self.expression(argument);
        }
        Ty::Unknown
    }

    fn call_host(&mut self, node: NodeId, index: usize, arguments: &[NodeId]) -> Ty {
        for &argument in arguments {
            let ty = self.scalar(argument);
            self.convert(argument, ty, Type::Float);
        }
        self.record(node, Meaning::Host(index as u32), FLOAT)
    }

    fn derivative(&mut self, node: NodeId, operand: NodeId, variable: NodeId) -> Ty {
        let ty = self.scalar(operand);
        self.convert(operand, ty, Type::Float);
        self.has_derivatives = true;
        match (self.expression(variable), self.facts[variable.index()].meaning) {
            (FLOAT, Meaning::Variable(_)) => self.record(node, Meaning::Derivative, FLOAT),
            (Ty::Unknown, _) => FLOAT,
            _ => self.error(
                variable,
                Cause::Type,
                "cannot differentiate along this: it must be the name of a float",
                None,
            ),
        }
    }

    fn call_builtin(&mut self, node: NodeId, builtin: &Builtin, arguments: &[NodeId]) -> Ty {
        let mut operands: SmallVec<[(NodeId, Ty); 4]> =
            arguments.iter().map(|&argument| (argument, self.value(argument))).collect();
        match (builtin.form, &operands[..]) {
            (Form::Interpolation, &[x, xs, ys]) => return self.interpolation(node, x, [xs, ys]),
            (Form::Length, &[(_, Ty::Array(_))]) => return self.record(node, Meaning::Length, INT),
            (Form::Length, &[(_, Ty::Unknown)]) => return INT,
            (Form::Length, &[(argument, ty)]) => {
                let message = format!("`len` takes an array, and this is {}", self.describe(ty));
                return self.error(argument, Cause::Type, message, None);
            }
            (Form::Variadic(operation), &[(_, Ty::Array(array))]) => {
                let cell = self.types.cell(DataType::Array(array));
                let counts_cells = self.frame.can_repeat && self.is_open(Ty::Array(array));
                let (op, mean) = match operation {
                    Operation::Fold(op) => (op, false),
                    _ => (Op::Add, true),
                };
                let ty = if mean { FLOAT } else { Ty::Whole.beside(Ty::Scalar(cell)) };
                let op = op.on_ints().filter(|_| ty == INT).unwrap_or(op);
                return self.record(node, Meaning::Reduce { op, mean, counts_cells }, ty);
            }
            _ => {}
        }
        for (argument, ty) in &mut operands {
            *ty = self.require_scalar(*argument, *ty);
        }
        match (builtin.form, operands[0]) {
            (Form::Convert(to), (argument, ty)) if (ty, to) != (FLOAT, Type::Int) => {
                self.convert(argument, ty, to);
                self.record(node, Meaning::Compute(Operation::Identity), Ty::Scalar(to))
            }
            _ => self.operate(node, builtin.operation(operands.len()), &operands),
        }
    }

    /// `interp(x, xs, ys)`, whose arguments are checked.
    fn interpolation(&mut self, node: NodeId, x: (NodeId, Ty), arrays: [(NodeId, Ty); 2]) -> Ty {
        let ty = match x.1 {
            Ty::Array(_) => {
                let message = "`interp` takes a number first, and this is an array";
                self.error(x.0, Cause::Type, message, Some("write `interp(x, xs, ys)`"))
            }
            ty => ty,
        };
        self.convert(x.0, ty, Type::Float);
        let lengths = arrays.map(|(argument, ty)| match ty {
            Ty::Array(array) if let DataType::Scalar(_) = self.types[array].element => {
                self.types[array].length
            }
            Ty::Unknown => None,
            _ => {
                let given = self.describe(ty);
                let message =
                    format!("`interp` takes an array of one dimension here, and this is {given}");
                self.error(argument, Cause::Type, message, Some("write `interp(x, xs, ys)`"));
                None
            }
        });
        if let [Some(first), Some(second)] = lengths
            && first != second
        {
            let message = format!("{}: {first} and {second}", Misfit::Unpaired);
            self.error(node, Cause::Type, message, None);
        }
        self.require_sorted(arrays[0].0);
        self.record(node, Meaning::Interpolate { slope: false }, FLOAT)
    }

    /// Reports a table of constants that is out of order. Equal neighbours make a jump, and may stay.
    fn require_sorted(&mut self, xs: NodeId) {
        let Some(table) = self.constant_table(xs) else { return };
        let Table::Constant(cells) = self.tables[table as usize].clone() else { return };
        if !self.sorted_tables.insert(table) {
            return;
        }
        let points = || cells.cells().map(|cell| Scalar { ty: cells.ty(), cell });
        let is_in_order =
            |(first, second): &(Scalar, Scalar)| first.to_float() <= second.to_float();
        if let Some((first, second)) = points().zip(points().skip(1)).find(|it| !is_in_order(it)) {
            let message = format!("{}, and has {first} before {second}", Misfit::Unsorted);
            self.error(xs, Cause::Type, message, None);
        }
    }

    fn unknown_function(&self, name: NameId, arguments: usize, span: Span) -> Problem {
        let message = format!("there is no function {}", quote(&self.syntax.names[name]));
        Problem::of(Cause::Name, span, message).help(self.help_with_call(name, arguments))
    }

    /// The likeliest thing that a call of an unknown function was meant to be.
    pub(super) fn help_with_call(&self, name: NameId, arguments: usize) -> String {
        let spelling = &self.syntax.names[name];
        let value = self.lookup(name).map(|symbol| self.states[symbol.index()].ty);
        if let Some(Ty::Array(_)) = value {
            return format!("to index, write {}", quote(&format!("{spelling}[...]")));
        }
        let multiply = format!("to multiply, write {}", quote(&format!("{spelling}*(...)")));
        if arguments == 1 && (value.is_some() || self.stands_as_value(name)) {
            return multiply;
        }
        if ["print", "printf", "println"].contains(&spelling) {
            return "a program's results are its top-level expressions; a loop can fill an array"
                .into();
        }
        if spelling == "bool" {
            return "compare the number, for instance with `!= 0`".into();
        }
        if let Some(near) = self.near_function(spelling) {
            return format!("did you mean {}?", quote(near));
        }
        if let Some(formula) = synonyms::equivalent(spelling) {
            return format!("write `{formula}`");
        }
        let define = format!("define it, as in {}", quote(&format!("fn {spelling}(x) = ...")));
        // On paper, a single letter before a bracket is as often a factor as a function.
        if arguments == 1 && spelling.chars().count() == 1 {
            format!("{multiply}; or {define}")
        } else {
            define
        }
    }

    /// Whether `name` is a constant, or is used as a value anywhere, even further on.
    fn stands_as_value(&self, name: NameId) -> bool {
        let is_use =
            |node| matches!(self.tree.kind(node), Kind::Name { name: used, .. } if used == name);
        CONSTANTS.iter().any(|row| row.0 == &self.syntax.names[name]) || self.tree.ids().any(is_use)
    }

    fn near_function(&self, spelling: &str) -> Option<&str> {
        let mut known: Vec<&str> = self.environment.hosts.iter().map(|host| &*host.name).collect();
        if !synonyms::is_no_slip(spelling) {
            known.extend(BUILTINS.iter().flat_map(|builtin| builtin.names));
            known.extend(["where", "if", "diff"]);
        }
        let defined = self.functions.iter().map(|function| &self.syntax.names[function.name]);
        nearest(spelling, known.into_iter().chain(defined))
    }
}

pub(super) fn wrong_count(
    name: &str,
    arity: RangeInclusive<usize>,
    count: usize,
    span: Span,
) -> Problem {
    let takes = match arity.into_inner() {
        (1, 1) => "1 argument".into(),
        (1, usize::MAX) => "at least 1 argument".into(),
        (least, most) if least == most => format!("{least} arguments"),
        (least, most) => format!("{least} or {most} arguments"),
    };
    Problem::of(Cause::Type, span, format!("{} takes {takes}, not {count}", quote(name)))
}

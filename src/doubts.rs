//! Warnings about the values that inputs are given: those with which a program gives a result, but
//! likely not the one that its author meant.

use std::collections::{BTreeSet, HashMap};

use exprc_ast::{Kind, Meaning, NodeId, Program, SymbolId};
use exprc_math::{Scalar, Type};
use exprc_source::{Level, Problem, Source, quote};

use crate::checked::Checked;
use crate::signature::Signature;
use crate::value::cells;
use crate::{Array, Column, Diagnostic, Input, Value};

/// Whether an int is past 2^53, where floats no longer hold every int.
#[inline]
pub fn is_large(magnitude: u64) -> bool {
    magnitude > 1 << f64::MANTISSA_DIGITS
}

/// The warnings that the inputs deserve. Each column comes with the number of its input.
pub(crate) fn doubts<'a>(
    source: &Source,
    inputs: &[Input],
    columns: impl Iterator<Item = (usize, Column<'a>)>,
) -> Vec<Diagnostic> {
    let mut rounded = BTreeSet::new();
    let mut large = BTreeSet::new();
    let mut disorders = Vec::new();
    for (number, column) in columns {
        let input = &inputs[number];
        if column.is_rounded(input) {
            rounded.insert(number);
        }
        match &column {
            Column::Scalar(Value::Int(n)) if is_large(n.unsigned_abs()) => _ = large.insert(number),
            &Column::Array(array) => {
                disorders.extend(input.order_warning(source, array, usize::MAX))
            }
            Column::Scalar(value @ Value::Array(_)) => {
                let points = cells(value).filter_map(Value::scalar);
                disorders.extend(input.first_disorder(source, points.enumerate()));
            }
            _ => {}
        }
    }
    let mut warnings = rounding_warnings(source, inputs, &rounded, &large);
    warnings.extend(disorders);
    warnings
}

/// Those for ints that lose digits. `rounded` has the inputs that were given an int which no float
/// holds, and `large` those that were given a single [large](is_large) one.
///
/// A large int may be exact as a float, and still do harm: in `int t; t - t0`, the float `t0` has `t`
/// rounded. So the advice names all of these inputs at once.
pub(crate) fn rounding_warnings(
    source: &Source,
    inputs: &[Input],
    rounded: &BTreeSet<usize>,
    large: &BTreeSet<usize>,
) -> Vec<Diagnostic> {
    let mut declarators = Vec::new();
    let mut problems = Vec::new();
    for number in rounded.union(large) {
        let input = &inputs[*number];
        let (Some(span), Type::Float) = (input.span, input.ty) else { continue };
        let ty = input.ty().to_string();
        let sizes = ty.trim_start_matches("float");
        declarators.push(format!("{}{sizes}", &source.text()[span.range()]));
        let fate = if rounded.contains(number) {
            "is rounded to a float"
        } else if input.is_beside_int {
            "is taken as a float, so the int beside it is rounded to one"
        } else {
            continue;
        };
        let message = format!("an int given for {} {fate}", quote(input.name()));
        problems.push(Problem::new(span, message));
    }
    let pronoun = if declarators.len() > 1 { "them" } else { "it" };
    let declarators = declarators.join(", ");
    for problem in &mut problems {
        problem.help = Some(format!(
            "to keep every digit, declare {pronoun}: `int {declarators}`. If rounding is meant, pass floats"
        ));
    }
    Diagnostic::all(Level::Warning, source, &problems)
}

/// The names that are an operand of some operation beside an int that is no constant.
pub(crate) fn beside_ints(program: &Program) -> BTreeSet<SymbolId> {
    let tree = program.syntax.tree();
    let mut found = BTreeSet::new();
    let is_widened = |node: NodeId| {
        let facts = program.facts(node);
        (facts.ty, facts.used_as) == (Type::Int, Type::Float)
    };
    if !tree.ids().any(|node| is_widened(node) || matches!(tree.kind(node), Kind::Chain(_))) {
        return found;
    }
    let mut has_name = vec![false; tree.count()];
    for node in tree.ids() {
        let children = tree.children(node);
        let meaning = program.facts(node).meaning;
        has_name[node.index()] =
            matches!(meaning, Meaning::Variable(_) | Meaning::Array(_) | Meaning::Call { .. })
                || children.iter().any(|child| has_name[child.index()]);
        let operands = match meaning {
            Meaning::Compute(_) | Meaning::Conditional => children,
            Meaning::Chain(_) => &[tree.children(children[0])[1], children[1]],
            _ => continue,
        };
        if operands.iter().any(|&it| program.facts(it).ty == Type::Int && has_name[it.index()]) {
            for &operand in operands {
                if let Meaning::Variable(symbol) = program.facts(operand).meaning {
                    found.insert(symbol);
                }
            }
        }
    }
    found
}

impl Input {
    /// That for the points of an `interp` that are out of order. Of more than `most`, it looks at
    /// about that many, evenly spaced.
    pub(crate) fn order_warning(
        &self,
        source: &Source,
        array: Array<'_>,
        most: usize,
    ) -> Option<Diagnostic> {
        let width = array.ty.width() as usize;
        let count = array.cells.bytes().len() / width;
        let point =
            |place: usize| Scalar { ty: array.ty, cell: array.cells.read(place * width, array.ty) };
        let places = (0..count).step_by(count.div_ceil(most).max(1));
        self.first_disorder(source, places.map(|place| (place, point(place))))
    }

    fn first_disorder(
        &self,
        source: &Source,
        mut points: impl Iterator<Item = (usize, Scalar)>,
    ) -> Option<Diagnostic> {
        let span = self.as_points?;
        let (_, mut before) = points.next()?;
        for (place, point) in points {
            let is_in_order = before.to_float() <= point.to_float();
            if !is_in_order {
                let message = format!(
                    "`interp` needs {} in increasing order, and it has {point} at index {place}, after {before}",
                    quote(self.name())
                );
                let problem = Problem::new(span, message)
                    .help("sort the points by `x`, and leave out any NaN");
                return Diagnostic::all(Level::Warning, source, &[problem]).pop();
            }
            before = point;
        }
        None
    }
}

impl Checked {
    /// Its own warnings, and those for the values that some of its inputs will be given.
    pub fn warnings_with<'a>(
        &self,
        given: impl IntoIterator<Item = (&'a str, &'a Value)>,
    ) -> Vec<Diagnostic> {
        let Signature { inputs, mut warnings, .. } = Signature::new(self);
        let given: HashMap<&str, &Value> = given.into_iter().collect();
        let columns = inputs.iter().enumerate().filter_map(|(number, input)| {
            Some((number, Column::Scalar(Value::clone(given.get(input.name())?))))
        });
        warnings.extend(doubts(&self.source, &inputs, columns));
        warnings
    }
}

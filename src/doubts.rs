//! Warnings about the values that inputs are given: those with which a program gives a result, but
//! likely not the one that its author meant.

use std::collections::HashMap;

use exprc_math::Scalar;
use exprc_source::{Level, Problem, Source, quote};

use crate::checked::Checked;
use crate::signature::Signature;
use crate::value::cells;
use crate::{Array, Column, Diagnostic, Input, Value};

impl Input {
    /// Each warning that `column` deserves.
    pub(crate) fn doubts(&self, source: &Source, column: &Column<'_>) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        if column.is_rounded(self) {
            warnings.extend(self.rounding_warning(source));
        }
        match column {
            &Column::Array(array) => warnings.extend(self.order_warning(source, array, usize::MAX)),
            Column::Scalar(value @ Value::Array(_)) => {
                let points = cells(value).filter_map(Value::scalar);
                warnings.extend(self.first_disorder(source, points.enumerate()));
            }
            _ => {}
        }
        warnings
    }

    /// That for an int which was rounded on its way to the input, unless the input is never read.
    #[cold]
    pub(crate) fn rounding_warning(&self, source: &Source) -> Option<Diagnostic> {
        let span = self.span?;
        let message = format!("an int given for {} is rounded to a float", quote(self.name()));
        let ty = self.ty().to_string();
        let sizes = ty.trim_start_matches("float");
        let name = &source.text()[span.range()];
        let help = format!(
            "to keep every digit, declare it: `int {name}{sizes}`. If rounding is meant, pass floats"
        );
        Diagnostic::all(Level::Warning, source, &[Problem::new(span, message).help(help)]).pop()
    }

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
        for input in inputs {
            if let Some(&value) = given.get(input.name()) {
                warnings.extend(input.doubts(&self.source, &Column::Scalar(value.clone())));
            }
        }
        warnings
    }
}

//! Arrays that are read in place: inputs, tables of constants, and the arguments of `interp`.

use exprc::Value;

use super::writer::{Scalar, Type, Writer};

/// An array input. It has the same cells in every program that mentions it.
struct ArrayInput {
    name: &'static str,
    /// What makes it an array.
    heading: &'static str,
    cell: Scalar,
    sizes: &'static [usize],
    is_open: bool,
    /// The value of a cell, by its number.
    value: fn(usize) -> Value,
}

/// The points in `sorted_in` and in the tables for `interp`. Two are equal, which makes a jump.
const POINTS: [f64; 9] = [-3.0, -1.5, 0.0, 0.0, 0.25, 2.0, 3.0, 7.5, 8.0];

const fn open(
    name: &'static str,
    heading: &'static str,
    cell: Scalar,
    sizes: &'static [usize],
    value: fn(usize) -> Value,
) -> ArrayInput {
    ArrayInput { name, heading, cell, sizes, is_open: true, value }
}

const ARRAY_INPUTS: [ArrayInput; 8] = [
    open("sorted_in", "len(sorted_in)", Scalar::Float, &[9], |at| POINTS[at].into()),
    open("odd_in", "float odd_in[]", Scalar::Float, &[4], |at| {
        [-0.0, f64::INFINITY, 1e300, f64::NAN][at].into()
    }),
    // It is long enough for a reduction to take steps.
    open("long_in", "float[] long_in", Scalar::Float, &[130], |at| (at as f64 / 8.0 - 3.0).into()),
    open("grid_in", "grid_in[0][0]", Scalar::Float, &[2, 3], |at| (at as f64 * 1.5).into()),
    open("ints_in", "int ints_in[][2]", Scalar::Int, &[3, 2], |at| {
        [4, -1, 0, 7, (1 << 53) + 1, 2][at].into()
    }),
    open("bools_in", "bool bools_in[]", Scalar::Bool, &[17], |at| (at % 3 == 1).into()),
    open("empty_in", "int empty_in[]", Scalar::Int, &[0], |_| unreachable!("it has no cell")),
    ArrayInput {
        is_open: false,
        ..open("fixed_in", "bool fixed_in[2][5]", Scalar::Bool, &[2, 5], |at| (at % 4 != 0).into())
    },
];

/// The name and the value of each array input that `source` mentions.
pub fn array_inputs(source: &str) -> Vec<(&'static str, Value)> {
    let mentioned = ARRAY_INPUTS.iter().filter(|input| source.contains(input.name));
    mentioned.map(|input| (input.name, nested(input, input.sizes, 0))).collect()
}

/// The part of the input with those sizes that is number `place` among such parts.
fn nested(input: &ArrayInput, sizes: &[usize], place: usize) -> Value {
    let Some((&size, inner)) = sizes.split_first() else { return (input.value)(place) };
    Value::Array((0..size).map(|index| nested(input, inner, place * size + index)).collect())
}

impl Writer {
    /// The statements that give a program some of the array inputs.
    pub fn declare_array_inputs(&mut self) -> Vec<String> {
        let mut headings = Vec::new();
        for input in &ARRAY_INPUTS {
            if self.one_in(2) {
                continue;
            }
            headings.push(input.heading.into());
            if input.sizes == [0] {
                // No index fits it, so it is not among the names in scope.
                let fold = if self.dares() { "max" } else { self.pick(&["sum", "avg", "len"]) };
                headings.push(format!("{fold}({})", input.name));
            } else {
                let ty =
                    Type { cell: input.cell, sizes: input.sizes.into(), is_open: input.is_open };
                self.declare(input.name, ty, false);
            }
        }
        headings.push(format!("(p ? {} : x)", self.interpolation(1)));
        headings
    }

    /// A literal of constants, which is a table unless something writes it.
    pub fn table(&mut self, ty: &Type) -> String {
        self.list(ty.cell, &ty.sizes, |this, cell, _| match cell {
            Scalar::Float => {
                this.pick(&["0.5", "-2.25", "(-0.0)", "1/3", "pi", "inf", "1e3"]).into()
            }
            Scalar::Int => format!("int({})", this.int_literal()),
            Scalar::Bool => this.pick(&["true", "false", "(1 < 2)"]).into(),
        })
    }

    pub fn interpolation(&mut self, depth: usize) -> String {
        let mut size = self.pick(&[1, 2, 3, 4, 5, 9]);
        let points: Vec<String> =
            POINTS[POINTS.len() - size..].iter().map(f64::to_string).collect();
        let open = self.visible(|ty| ty.is_open && ty.sizes.len() == 1);
        let xs = match (self.below(4), self.pick_any(&open)) {
            // The lengths will most likely differ.
            (_, Some(array)) if self.dares() => array.name,
            (0 | 1, Some(array)) if ["sorted_in", "long_in"].contains(&&*array.name) => {
                size = array.ty.sizes[0];
                array.name
            }
            // The compiler would refuse a table that is out of order, but this is none.
            (2, _) => {
                let holds = self.exactly(Scalar::Bool, 0);
                let first = if self.dares() { self.exactly(Scalar::Float, 0) } else { "-5".into() };
                let first = format!("({holds} ? -4 : {first})");
                format!("[{}]", [&[first], &points[1..]].concat().join(", "))
            }
            _ => format!("[{}]", points.join(", ")),
        };
        let ys = Type { cell: self.scalar_type(), sizes: vec![size], is_open: true };
        format!("interp({}, {xs}, {})", self.fitting(Scalar::Float, depth), self.typed(&ys, depth))
    }
}

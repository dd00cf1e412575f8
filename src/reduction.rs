//! Calls that look as if they combined the rows, where a program runs on each row alone.

use exprc_ast::{Builtin, Form, Kind, Meaning, NodeId, Number, Role};
use exprc_source::{Cause, Problem};

use crate::Error;
use crate::checked::Checked;

/// What a program's rows come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rows {
    /// A delimited file.
    Table,
    /// NumPy's arrays, whose users may also give `sum` an axis.
    Arrays,
}

impl Checked {
    /// Refuses `sum`, `avg`, `min` and `max` of one scalar, which would only give it back.
    pub fn refuse_reductions(&self, rows: Rows) -> Result<(), Error> {
        let program = self.program();
        let syntax = &program.syntax;
        let tree = syntax.tree();
        let is_whole = |node| matches!(tree.kind(node), Kind::Number(Number::Whole(_)));
        for node in tree.ids() {
            // A call on an array, or of the program's own function, has another meaning.
            let (Kind::Call(name), Meaning::Compute(_)) =
                (tree.kind(node), program.facts(node).meaning)
            else {
                continue;
            };
            let name = &syntax.names[name];
            let is_variadic =
                || Builtin::find(name).is_some_and(|found| matches!(found.form, Form::Variadic(_)));
            let (problem, help) = match *tree.children(node) {
                [argument] if is_variadic() => {
                    let mut help = format!("give it several values, as in `{name}(a, b)`");
                    if let Some(declaration) = self.as_array(argument) {
                        help +=
                            &format!(", or one array for all rows, declared as `{declaration}`");
                    }
                    ("one value would only come back as it is", help)
                }
                [_, axis] if rows == Rows::Arrays && name == "sum" && is_whole(axis) => {
                    ("it takes no axis", "to add a number, write `+`".into())
                }
                _ => continue,
            };
            let instead = match rows {
                Rows::Table => "`exprc table` does not total or summarise a column",
                Rows::Arrays => "to reduce an array, use NumPy on the result",
            };
            let message = format!("`{name}` works within each row, so {problem}");
            let found = Problem::of(Cause::Type, syntax.span(node), message);
            let found = found.help(format!("{help}; {instead}"));
            return Err(self.error(found));
        }
        Ok(())
    }

    /// The declaration that would make an array of `node`, if that is an input or an element of one.
    fn as_array(&self, mut node: NodeId) -> Option<String> {
        let program = self.program();
        let tree = program.syntax.tree();
        let mut sizes = String::from("[]");
        while tree.kind(node) == Kind::Index {
            node = tree.children(node)[0];
            sizes += "[]";
        }
        let (Meaning::Variable(id) | Meaning::Array(id)) = program.facts(node).meaning else {
            return None;
        };
        let symbol = &program.symbols[id.index()];
        let name = &self.text()[program.syntax.span(node).range()];
        (symbol.role == Role::Input)
            .then(|| format!("{} {name}{sizes}", program.types.cell(symbol.ty)))
    }
}

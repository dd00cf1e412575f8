//! From the user's program to one whose results are the table's new columns.
//!
//! A statement for `--where` and one for each assigned name are added to the end of the source.

use std::collections::HashSet;
use std::io;

use exprc::{Compiler, Error, Formula, Type, Value, internal};
use exprc_ast::{DataType, Program, Role, SymbolId};
use exprc_frontend::{Statement, outline, quote};
use exprc_table::{Header, Kind, Place};

use super::Arguments;
use crate::failure::{Failure, has_color};
use crate::inputs::Binding;

/// The program before the header is known.
pub struct Draft {
    text: Text,
    compiler: Compiler,
    values: Vec<Binding>,
    program: Program,
    has_condition: bool,
    /// Whether there is anything to write if the program gives no column.
    is_filter: bool,
}

/// A source, and what messages call it.
struct Text {
    source: String,
    origin: String,
    /// The length of the user's own program.
    own: usize,
}

pub struct Recipe {
    text: Text,
    pub compiler: Compiler,
    /// The inputs: the table's columns, then the `values` of `-v`.
    pub names: Vec<String>,
    pub values: Vec<Value>,
    pub symbols: Vec<SymbolId>,
    pub statements: Vec<Statement>,
    pub formula: Formula,
    /// For each of the formula's results, its statement and its use.
    pub results: Vec<(usize, Use)>,
}

#[derive(Clone, Copy)]
pub enum Use {
    Column(usize),
    Condition,
}

/// The recipe, the columns that it reads, and where its results go.
type Bound = (Recipe, Vec<(usize, Kind)>, Vec<Place>);

impl Draft {
    pub fn new(source: String, origin: String, arguments: &Arguments) -> Result<Self, Failure> {
        let compiler =
            arguments.compiling.compiler().simd(arguments.simd()).threads(1).infer_bools(true);
        let (values, mut text) =
            (arguments.given.values(), Text { own: source.len(), source, origin });
        let names: Vec<&str> = values.iter().map(|binding| &*binding.name).collect();
        let mut program = text.analyze(&compiler, &names)?;
        if let Some(condition) = &arguments.condition {
            let statements = program.syntax.tree().roots().len();
            text.source += &format!("\n; true and (\n{condition}\n)");
            program = internal::program(&compiler, &text.source, &names).map_err(|error| {
                // A condition that is cut short fails at our bracket, which the user never wrote.
                let span = error.diagnostics()[0].span().unwrap_or_default();
                let is_ours = span.start + "\n)".len() >= text.source.len();
                let alone = is_ours.then(|| internal::program(&compiler, condition, &[]).err());
                match alone.flatten() {
                    Some(error) => Failure::Text(render(&error, "--where", "")),
                    None => text.failure(&error),
                }
            })?;
            if program.syntax.tree().roots().len() != statements + 1 {
                return Err(Failure::new("`--where` takes one condition"));
            }
        }
        let has_condition = arguments.condition.is_some();
        let is_filter = has_condition && !arguments.only;
        Ok(Self { text, compiler, values, program, has_condition, is_filter })
    }

    /// The names that only the table can give.
    pub fn wanted(&self) -> Vec<&str> {
        self.program.inputs[self.values.len()..]
            .iter()
            .map(|&input| self.program.name(input))
            .collect()
    }

    pub fn bind(
        mut self,
        header: &Header,
        refuse: impl Fn(exprc_table::Error) -> Failure,
    ) -> Result<Bound, Failure> {
        let mut read: Vec<(String, usize)> = Vec::new();
        for name in self.wanted() {
            read.push((name.into(), header.find(name).map_err(&refuse)?));
        }
        for symbol in
            self.program.symbols.iter().filter(|symbol| matches!(symbol.role, Role::Constant(_)))
        {
            let name = &self.program.syntax.names[symbol.name];
            read.extend(header.exact(name).map_err(&refuse)?.map(|column| (name.into(), column)));
        }
        let columns = self.columns(header)?;
        let names: Vec<String> = read
            .iter()
            .map(|input| &input.0)
            .chain(self.values.iter().map(|binding| &binding.name))
            .cloned()
            .collect();
        let inputs: Vec<&str> = names.iter().map(String::as_str).collect();
        let program = self.text.analyze(&self.compiler, &inputs)?;
        let formula = self
            .compiler
            .compile(&self.text.source, &inputs)
            .map_err(|error| self.text.failure(&error))?;
        if let Some(array) = formula.outputs().iter().find(|output| kind(&output.ty()).is_none()) {
            return Err(Failure::new(format!(
                "a result has type {}, and a cell holds one value",
                array.ty()
            )));
        }
        let values: Vec<Value> = self.values.into_iter().map(|binding| binding.value).collect();

        let mut places = Vec::new();
        for (name, _) in &columns {
            // Only a name that is also read replaces a column that it matches loosely.
            let own = read.iter().find(|input| input.0 == *name).map(|input| input.1);
            let column = if own.is_some() { own } else { header.exact(name).map_err(&refuse)? };
            let is_free = |column: &usize| {
                !places
                    .iter()
                    .any(|place| matches!(place, Place::Replace(taken) if taken == column))
            };
            places.push(
                column.filter(is_free).map_or_else(|| Place::Append(name.clone()), Place::Replace),
            );
        }
        let roots = program.syntax.tree().roots();
        let results = program.outputs.iter().map(|output| {
            let statement = roots.partition_point(|root| root.index() < output.statement.index());
            (
                statement,
                columns
                    .iter()
                    .position(|column| column.1 == statement)
                    .map_or(Use::Condition, Use::Column),
            )
        });
        let kinds = read
            .iter()
            .zip(formula.inputs())
            .filter_map(|(read, input)| Some((read.1, kind(&input.ty())?)))
            .collect();
        let (results, statements) = (results.collect(), outline(&program, &self.text.source));
        let recipe = Recipe {
            text: self.text,
            compiler: self.compiler,
            names,
            values,
            symbols: program.inputs,
            statements,
            formula,
            results,
        };
        Ok((recipe, kinds, places))
    }

    /// Adds the statements for the assigned names. Gives each new column's name and statement, in the order of the source.
    fn columns(&mut self, header: &Header) -> Result<Vec<(String, usize)>, Failure> {
        let (program, mut seen, mut columns) = (&self.program, HashSet::new(), Vec::new());
        let roots = program.syntax.tree().roots();
        let bare: HashSet<_> = program
            .outputs
            .iter()
            .filter(|output| output.target.is_none())
            .map(|output| output.statement)
            .collect();
        let taken: HashSet<&str> = header
            .names()
            .iter()
            .map(|name| name.trim())
            .chain(program.symbols.iter().map(|symbol| &program.syntax.names[symbol.name]))
            .collect();
        let mut spare = (1..)
            .map(|n| if n == 1 { "result".into() } else { format!("result{n}") })
            .filter(|name: &String| !taken.contains(&**name));
        let own = roots.len() - usize::from(self.has_condition);
        for (number, statement) in outline(program, &self.text.source).iter().enumerate().take(own)
        {
            if bare.contains(&roots[number]) {
                columns.extend(spare.next().map(|name| (name, number)));
            }
            for &(symbol, has_value) in &statement.writes {
                let (name, is_scalar) = (
                    program.name(symbol),
                    matches!(program.symbols[symbol.index()].ty, DataType::Scalar(_)),
                );
                if has_value && is_scalar && !name.starts_with('_') && seen.insert(symbol) {
                    columns.push((name.into(), roots.len() + seen.len() - 1));
                    self.text.source += &format!("\n; `{name}`");
                }
            }
        }
        if columns.is_empty() && !self.is_filter {
            return Err(Failure::new(
                "the program gives no column: assign a name that does not start with `_`, or write an expression",
            ));
        }
        // The user's last assignment is no result of its own.
        self.text.source += "\n; {}";
        Ok(columns)
    }
}

impl Recipe {
    pub fn source(&self) -> &str {
        &self.text.source
    }

    pub fn render(&self, error: &Error, note: &str) -> String {
        self.text.render(error, note)
    }
}

impl Text {
    fn analyze(&self, compiler: &Compiler, inputs: &[&str]) -> Result<Program, Failure> {
        internal::program(compiler, &self.source, inputs).map_err(|error| self.failure(&error))
    }

    fn failure(&self, error: &Error) -> Failure {
        let span = error.diagnostics()[0].span().unwrap_or_default();
        if span.start > self.own
            && self.source[..span.start].ends_with("\n; ")
            && self.source[span.start..].starts_with('`')
        {
            let name = quote(&self.source[span]);
            return Failure::new(format!(
                "{name} is not assigned on every path, so it cannot be a column\n  = help: give it a value first, or start its name with `_`"
            ));
        }
        Failure::Text(self.render(error, ""))
    }

    fn render(&self, error: &Error, note: &str) -> String {
        let is_own = error.diagnostics()[0].span().is_none_or(|span| span.start <= self.own);
        render(error, if is_own { &self.origin } else { "--where" }, note)
    }
}

fn render(error: &Error, origin: &str, note: &str) -> String {
    error.report().origin(origin).color(has_color(&io::stderr())).row_note(note).to_string()
}

pub fn kind(ty: &Type) -> Option<Kind> {
    match ty {
        Type::Float => Some(Kind::Float),
        Type::Int => Some(Kind::Int),
        Type::Bool => Some(Kind::Bool),
        _ => None,
    }
}

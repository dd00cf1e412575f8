//! Which columns the user's program reads, and which of its values become the new ones.

use std::collections::{HashMap, HashSet};

use exprc::internal::{Checked, Rows};
use exprc::{Compiler, Error, Formula, Type, Value};
use exprc_ast::{DataType, NodeId, Program, Role, SymbolId};
use exprc_frontend::{Environment, Expression, Statement, Unknown, outline};
use exprc_source::{Source, quote};
use exprc_table::{Header, Kind, Place};

use super::Arguments;
use crate::failure::{Failure, report};
use crate::warnings::warn;

/// The program before the header is known.
pub struct Draft {
    checked: Checked,
    /// What messages call the program.
    origin: String,
    compiler: Compiler,
    values: Vec<Value>,
    conditions: usize,
    /// Whether there is anything to write if the program gives no column.
    is_filter: bool,
}

/// The program with the new columns and the conditions as its results.
pub struct Recipe {
    /// Its inputs are the `values`, then columns of the table.
    pub checked: Checked,
    pub origin: String,
    pub compiler: Compiler,
    /// Those of `-v`.
    pub values: Vec<Value>,
    pub statements: Vec<Statement>,
    pub formula: Formula,
    /// What each of the formula's results is for.
    pub uses: Vec<Use>,
}

#[derive(Clone, Copy)]
pub enum Use {
    /// That one of the new columns.
    Column(usize),
    Condition,
}

/// A recipe that is fitted to a header.
pub struct Bound {
    pub recipe: Recipe,
    /// The columns that it reads, and as what.
    pub inputs: Vec<(usize, Kind)>,
    /// Where each new column goes.
    pub outputs: Vec<Place>,
}

struct NewColumn {
    name: String,
    content: Content,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Content {
    /// The value of a top-level expression.
    Expression(NodeId),
    /// The last value of a variable.
    Variable(SymbolId),
}

impl Draft {
    pub fn new(text: &str, origin: String, arguments: &Arguments) -> Result<Self, Failure> {
        let compiler =
            arguments.compiling.compiler().simd(arguments.simd()).threads(1).infer_bools(true);
        let given = arguments.given.values();
        let mut source = Source::from(text);
        let mut conditions = Vec::new();
        for condition in &arguments.conditions {
            let text = source.add("--where", condition);
            conditions.push(Expression { text, ty: exprc_math::Type::Bool });
        }
        let names: Vec<&str> = given.iter().map(|binding| &*binding.name).collect();
        let arrays = crate::inputs::arrays(&given);
        let environment = Environment {
            inputs: &names,
            arrays: &arrays,
            unknown: Unknown::Input,
            program: Some(0..text.len()),
            expressions: &conditions,
            constants_may_vary: true,
            ..Environment::default()
        };
        let refuse = |error| failure(&error, &origin);
        let checked = Checked::new(&compiler, source, environment).map_err(refuse)?;
        checked.refuse_reductions(Rows::Table).map_err(refuse)?;
        crate::inputs::require_arrays(&checked, &given, "a column gives each row one value")
            .map_err(refuse)?;
        warn(&crate::inputs::warnings(&checked, &given), &origin, 1);
        Ok(Self {
            checked,
            origin,
            compiler,
            values: given.into_iter().map(|binding| binding.value).collect(),
            conditions: conditions.len(),
            is_filter: !conditions.is_empty() && !arguments.only,
        })
    }

    /// The names that only the table can give.
    pub fn wanted(&self) -> Vec<&str> {
        let program = self.checked.program();
        program.inputs[self.values.len()..].iter().map(|&input| program.name(input)).collect()
    }

    pub fn bind(
        mut self,
        header: &Header,
        refuse: impl Fn(exprc_table::Error) -> Failure,
    ) -> Result<Bound, Failure> {
        let read = self.find_inputs(header).map_err(&refuse)?;
        let columns = self.new_columns(header)?;
        let outputs = self.places(&columns, &read, header).map_err(&refuse)?;
        let uses = self.choose_results(&columns);

        let formula =
            self.checked.compile(&self.compiler).map_err(|error| failure(&error, &self.origin))?;
        if let Some(array) = formula.outputs().iter().find(|output| kind(&output.ty()).is_none()) {
            let ty = array.ty();
            return Err(Failure::new(format!(
                "a result has type {ty}, and a cell holds one value"
            )));
        }
        let kinds = formula.inputs()[self.values.len()..].iter().filter_map(|it| kind(&it.ty()));
        let inputs = read.into_iter().zip(kinds).collect();
        let recipe = Recipe {
            statements: outline(self.checked.program()),
            checked: self.checked,
            origin: self.origin,
            compiler: self.compiler,
            values: self.values,
            formula,
            uses,
        };
        Ok(Bound { recipe, inputs, outputs })
    }

    /// The column for each wanted name. A column that is spelled as a constant takes its place.
    fn find_inputs(&mut self, header: &Header) -> Result<Vec<usize>, exprc_table::Error> {
        let mut read = Vec::new();
        for name in self.wanted() {
            read.push(header.find(name)?);
        }
        let program = self.checked.choose();
        for symbol in (0..program.symbols.len() as u32).map(SymbolId) {
            if let Role::Constant(_) = program.symbols[symbol.index()].role
                && let Some(column) = header.exact(program.name(symbol))?
            {
                program.make_input(symbol);
                read.push(column);
            }
        }
        Ok(read)
    }

    /// A column for each bare expression and each assigned name, in the order of the source.
    fn new_columns(&self, header: &Header) -> Result<Vec<NewColumn>, Failure> {
        let program = self.checked.program();
        let bare = program.outputs.iter().filter(|output| output.target.is_none());
        let bare: HashSet<NodeId> = bare.map(|output| output.statement).collect();
        let mut spare_names = spare_names(program, header);
        let mut statements = outline(program);
        statements.truncate(statements.len() - self.conditions);

        let mut columns = Vec::new();
        let mut seen = HashSet::new();
        for statement in statements {
            if bare.contains(&statement.node) {
                let name = spare_names.next().expect("the numbers never end");
                columns.push(NewColumn { name, content: Content::Expression(statement.node) });
            }
            for write in statement.writes {
                let symbol = &program.symbols[write.symbol.index()];
                let name = program.name(write.symbol);
                let is_shown = matches!(symbol.ty, DataType::Scalar(_)) && !name.starts_with('_');
                if !write.has_value || !is_shown || !seen.insert(write.symbol) {
                    continue;
                }
                if !symbol.is_left_at_end {
                    return Err(Failure::new(format!(
                        "{} is not assigned on every path, so it cannot be a column\n  = help: give it a value first, or start its name with `_`",
                        quote(name)
                    )));
                }
                columns.push(NewColumn {
                    name: name.into(),
                    content: Content::Variable(write.symbol),
                });
            }
        }
        if columns.is_empty() && !self.is_filter {
            return Err(Failure::new(
                "the program gives no column: assign a name that does not start with `_`, or write an expression",
            ));
        }
        Ok(columns)
    }

    /// Where each new column goes. `read` has the column of each wanted name.
    fn places(
        &self,
        columns: &[NewColumn],
        read: &[usize],
        header: &Header,
    ) -> Result<Vec<Place>, exprc_table::Error> {
        let read: HashMap<&str, usize> = self.wanted().into_iter().zip(read.to_vec()).collect();
        let mut replaced = HashSet::new();
        let mut places = Vec::new();
        for NewColumn { name, .. } in columns {
            // Only a name that is also read replaces a column that it matches loosely.
            let old = match read.get(&**name) {
                Some(&column) => Some(column),
                None => header.exact(name)?,
            };
            places.push(match old {
                Some(column) if replaced.insert(column) => Place::Replace(column),
                _ => Place::Append(name.clone()),
            });
        }
        Ok(places)
    }

    /// Makes the new columns and the conditions the program's results, and gives the use of each.
    fn choose_results(&mut self, columns: &[NewColumn]) -> Vec<Use> {
        let numbers: HashMap<Content, usize> =
            columns.iter().map(|column| column.content).zip(0..).collect();
        let program = self.checked.choose();
        program.retain_outputs(|output| output.target.is_none());
        let mut uses = Vec::new();
        for output in &program.outputs {
            uses.push(match numbers.get(&Content::Expression(output.statement)) {
                Some(&number) => Use::Column(number),
                None => Use::Condition,
            });
        }
        let mut variables = Vec::new();
        for (number, column) in columns.iter().enumerate() {
            if let Content::Variable(symbol) = column.content {
                variables.push(symbol);
                uses.push(Use::Column(number));
            }
        }
        program.give_variables(variables);
        uses
    }
}

/// `result`, `result2` and so on, but for those that the table or the program has.
fn spare_names<'a>(program: &'a Program, header: &'a Header) -> impl Iterator<Item = String> {
    let mut taken: HashSet<&str> = header.names().iter().map(|name| name.trim()).collect();
    taken.extend(program.symbols.iter().map(|symbol| &program.syntax.names[symbol.name]));
    let all = (1..).map(|n| if n == 1 { "result".into() } else { format!("result{n}") });
    all.filter(move |name: &String| !taken.contains(&**name))
}

fn failure(error: &Error, origin: &str) -> Failure {
    Failure::Text(report(error, origin).to_string())
}

pub fn kind(ty: &Type) -> Option<Kind> {
    match ty {
        Type::Float => Some(Kind::Float),
        Type::Int => Some(Kind::Int),
        Type::Bool => Some(Kind::Bool),
        _ => None,
    }
}

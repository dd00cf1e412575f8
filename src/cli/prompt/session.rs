//! What the prompt keeps from one entry to the next.
//!
//! Each entry is checked against the kept variables and functions. The variables that it assigns
//! come back as further results, and are kept only if the whole entry succeeds.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use exprc::internal::Checked;
use exprc::{Error, ErrorKind, Stage, Value};
use exprc_ast::{Program, SymbolId};
use exprc_frontend::{Environment, KeptFunction, KeptVariable, Statement, Unknown, outline};
use exprc_source::{normal_name, quote};

use super::origins::Origins;
use super::variable::{brief, given, shape, spell, type_of, zeros};
use super::{ORIGIN, entry, interrupt};
use crate::arguments::Arguments;
use crate::evaluate::{Evaluator, Fault};
use crate::failure::{complain, headline, report};
use crate::text::line_ends;
use crate::warnings::warn;

/// Some bytes of the transcript.
pub type Entry = Range<usize>;

pub struct Session {
    evaluator: Evaluator,
    /// All that the user has typed. Every entry is a part of it, so errors have their true lines.
    transcript: String,
    variables: BTreeMap<String, Value>,
    /// Where each function is defined.
    functions: BTreeMap<String, Entry>,
    /// The last formula that lacked nothing but names.
    last: Option<Entry>,
    origins: Origins,
}

impl Session {
    pub fn new(arguments: &Arguments) -> Self {
        let mut evaluator = Evaluator::new(arguments);
        evaluator.compiler = evaluator.compiler.interrupt_when(interrupt::is_pressed);
        let inputs = arguments.given.values().into_iter();
        Self {
            evaluator,
            transcript: String::new(),
            variables: inputs.map(|input| (input.name, given(input.value))).collect(),
            functions: BTreeMap::new(),
            last: None,
            origins: Origins::default(),
        }
    }

    /// Adds what the user typed to the transcript.
    pub fn record(&mut self, text: &str) -> Entry {
        let start = self.transcript.len();
        self.transcript += text;
        if !text.is_empty() && !text.ends_with('\n') {
            self.transcript.push('\n');
        }
        start..start + text.len()
    }

    /// The number of the line that an entry starts on.
    pub fn line_of(&self, entry: &Entry) -> usize {
        1 + line_ends(&self.transcript[..entry.start])
    }

    /// Runs an entry. Gives what to print, or the error.
    pub fn evaluate(&mut self, entry: Entry) -> Result<String, String> {
        if entry::is_empty(&self.transcript[entry.clone()]) {
            return Ok(String::new());
        }
        let checked = self.check(entry.clone(), Unknown::ErrorIfCalled)?;
        let program = checked.program();
        let read = program.inputs.iter().map(|&input| program.name(input));
        let kept = read.filter_map(|name| Some((name, self.variables.get(name)?)));
        warn(&checked.warnings_with(kept), ORIGIN, 1);
        let mut statements = outline(program);
        statements.retain(|statement| statement.span.range().start >= entry.start);
        // A definition alone is not run, so it may read variables that come later.
        let is_run = statements.iter().any(|statement| statement.defines.is_none());
        let printed = if is_run { self.run(&checked, &statements)? } else { String::new() };

        self.origins.trace(program, &statements);
        for statement in statements {
            if let Some(id) = statement.defines {
                let name = &program.syntax.names[program.functions[id.index()].name];
                self.functions.insert(name.into(), statement.span.range());
            }
        }
        Ok(printed)
    }

    /// A stage of the entry, or if that is blank, of the last formula.
    pub fn dump(
        &mut self,
        entry: Entry,
        stage: Stage,
        arguments: &Arguments,
    ) -> Result<String, String> {
        let is_blank = entry::is_empty(&self.transcript[entry.clone()]);
        let entry = if is_blank { self.last.clone() } else { Some(entry) };
        let entry = entry
            .ok_or_else(|| headline("there is no formula yet; write one after the command"))?;
        let checked = self.check(entry, Unknown::Input)?;
        self.evaluator.list(&checked, stage, None, arguments).map_err(|error| draw(&error))
    }

    fn check(&mut self, entry: Entry, unknown: Unknown) -> Result<Checked, String> {
        let mut variables = Vec::new();
        for (name, value) in &self.variables {
            let (ty, lengths) = shape(value);
            variables.push(KeptVariable { name, ty, lengths });
        }
        let mut functions = Vec::new();
        for (name, definition) in &self.functions {
            functions.push(KeptFunction { name, definition: definition.clone() });
        }
        let environment = Environment {
            program: Some(entry.clone()),
            variables: &variables,
            functions: &functions,
            unknown,
            ..Environment::default()
        };
        let checked = Checked::new(&self.evaluator.compiler, &*self.transcript, environment);
        if checked.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::Name) {
            self.last = Some(entry);
        }
        checked.map_err(|error| draw(&error))
    }

    fn run(&mut self, checked: &Checked, statements: &[Statement]) -> Result<String, String> {
        let program = checked.program();
        let writes = statements.iter().flat_map(|statement| &statement.writes);
        let (assigned, unsure): (BTreeSet<SymbolId>, BTreeSet<SymbolId>) = writes
            .map(|write| write.symbol)
            .partition(|symbol| program.symbols[symbol.index()].is_left_at_end);

        // A last assignment prints its whole variable, which comes back with the others.
        let mut chosen = checked.clone();
        chosen.choose().retain_outputs(|output| output.target.is_none());
        chosen.choose().give_variables(assigned.iter().copied());
        let mut answers = match self.evaluator.run(&chosen, &self.inputs(program)) {
            Ok(_) if interrupt::is_pressed() => return Err(headline("interrupted")),
            Ok(answers) => answers,
            Err(Fault::Program(error)) => return Err(draw(&error)),
            Err(Fault::Other(message)) => return Err(headline(message)),
        };
        let values = answers.split_off(answers.len() - assigned.len());
        for (&symbol, new) in assigned.iter().zip(values) {
            self.variables.insert(program.name(symbol).into(), new.value);
        }

        let mut lines = Vec::new();
        if !answers.is_empty() {
            lines.push(self.evaluator.join(&answers, "\n"));
        }
        if let Some(target) = program.outputs.last().and_then(|output| output.target) {
            let name = program.name(program.symbol_at(target));
            lines.push(format!("{name} = {}", brief(&self.variables[name], self.evaluator.digits)));
        }
        if let Some(last) = answers.pop() {
            self.variables.insert("ans".into(), last.value);
        }
        let names = |symbols: &BTreeSet<SymbolId>| -> BTreeSet<&str> {
            symbols.iter().map(|&symbol| program.name(symbol)).collect()
        };
        for name in names(&unsure).difference(&names(&assigned)) {
            complain(format!(
                "note: {} is not assigned on every path, so it is not kept",
                quote(name)
            ));
        }
        Ok(lines.join("\n"))
    }

    /// The value of each input.
    fn inputs(&self, program: &Program) -> Vec<Value> {
        let value = |&input: &SymbolId| {
            let ty = program.symbols[input.index()].ty;
            match self.variables.get(program.name(input)) {
                Some(kept) if type_of(kept) == program.types.spell(ty) => kept.clone(),
                // Only a function that is not called reads it, or else it is an empty array.
                _ => zeros(&program.types.lengths(ty).collect::<Vec<_>>()),
            }
        };
        program.inputs.iter().map(value).collect()
    }

    pub fn has_variable(&self, name: &str) -> bool {
        self.variables.contains_key(name)
    }

    /// The names to complete, each function's with a `(`.
    pub fn names(&self) -> Vec<String> {
        let calls = self.functions.keys().map(|name| spell(name) + "(");
        self.variables.keys().map(|name| spell(name)).chain(calls).collect()
    }

    /// Every definition, as a program would write it.
    pub fn list(&self) -> String {
        self.definitions(|_| true)
            .unwrap_or_else(|| "There are no variables or functions yet.".into())
    }

    /// The definitions of one name, if it has any.
    pub fn describe(&self, name: &str) -> Option<String> {
        let name = normal_name(name.trim_end_matches(['(', ')']).trim_matches('`'));
        self.definitions(|known| *known == name)
    }

    fn definitions(&self, is_wanted: impl Fn(&String) -> bool) -> Option<String> {
        let mut lines = Vec::new();
        for (name, value) in self.variables.iter().filter(|(name, _)| is_wanted(name)) {
            let shown = brief(value, self.evaluator.digits);
            lines.push(format!("{} {} = {shown}", type_of(value), spell(name)));
        }
        for (_, definition) in self.functions.iter().filter(|(name, _)| is_wanted(name)) {
            lines.push(self.transcript[definition.clone()].into());
        }
        if lines.is_empty() { None } else { Some(lines.join("\n")) }
    }
}

fn draw(error: &Error) -> String {
    report(error, ORIGIN).to_string()
}

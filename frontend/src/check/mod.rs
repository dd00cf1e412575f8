//! Semantic analysis: an attribute pass over the tree that resolves names and checks types.
//!
//! Statements are checked in order. A function is checked at its first call, so it sees the
//! top-level names as they are there. What an array is can depend on later statements, so a program
//! with arrays may be checked again, as [`survey`] explains.

mod array;
mod assumed;
mod call;
mod expression;
mod flow;
mod function;
mod input;
mod kept;
mod names;
mod statement;
mod survey;
mod typing;

use std::collections::{BTreeMap, BTreeSet};

use exprc_ast::{
    DataType, Facts, Function, FunctionId, Graph, Join, Kind, Meaning, NameId, Needs, NodeId,
    Output, Program, Symbol, SymbolId, Syntax, Types,
};
use exprc_math::{MAX_CELLS, Table, Type};
use exprc_source::{Cause, Problem, Problems, Span, normal_name};

use self::assumed::Assumed;
use smallvec::SmallVec;

use self::function::{Frame, Progress};
use self::names::{Bindings, State};
use self::survey::{Findings, Survey};
use self::typing::{FLOAT, Ty};
use crate::actions::Parsed;
use crate::{Environment, Unknown};

pub(crate) fn check(parsed: Parsed, environment: &Environment<'_>) -> Result<Program, Problems> {
    let Parsed { mut syntax, diagnostics, broken, doubtful, definitions, literal_name } = parsed;
    let given: SmallVec<[NameId; 8]> =
        environment.inputs.iter().map(|name| syntax.names.intern(&normal_name(name))).collect();
    let mut findings = Findings::given(&syntax, environment);
    let (mut checker, outputs, optional_inputs) = loop {
        let diagnostics = diagnostics.clone();
        let mut checker = Checker::new(&syntax, environment, &broken, diagnostics, findings);
        checker.literal_name = literal_name;
        for name in &doubtful {
            checker.bindings[name.index()].is_doubtful = true;
        }
        let outputs = checker.program(&given, &definitions);
        match checker.survey() {
            Survey::Settled { optional_inputs } => break (checker, outputs, optional_inputs),
            Survey::Changed => findings = checker.findings,
        }
    };
    checker.place_array_inputs();

    let frame = checker.frame.size;
    let has_derivatives = checker.has_derivatives;
    let Checker {
        diagnostics,
        facts,
        symbols,
        types,
        inputs,
        tables,
        functions,
        joins,
        assumed,
        ..
    } = checker;
    let mut hosts = environment.hosts.to_vec();
    hosts.extend(assumed.hosts);
    let program = Program {
        syntax,
        facts,
        symbols,
        types,
        inputs,
        optional_inputs,
        tables,
        outputs,
        functions,
        joins,
        frame,
        needs: Needs::default(),
        has_derivatives,
        hosts,
        warnings: assumed.warnings.list,
    };
    let mut program = diagnostics.or(program)?;
    program.place_outputs();
    crate::needs::measure(&mut program);
    Ok(program)
}

struct Checker<'a> {
    syntax: &'a Syntax,
    tree: &'a Graph,
    environment: &'a Environment<'a>,
    /// Whether a name that is read before it is assigned becomes an input, at this point.
    unknown_is_input: bool,
    assumed: Assumed,
    findings: Findings,
    diagnostics: Problems,
    broken: &'a [Span],
    literal_name: Option<NameId>,
    facts: Vec<Facts>,
    symbols: Vec<Symbol>,
    /// What is known of each symbol at this point.
    states: Vec<State>,
    types: Types,
    inputs: Vec<SymbolId>,
    tables: Vec<Table>,
    /// The tables that have been looked at as the points of an `interp`.
    sorted_tables: BTreeSet<u32>,
    /// What each name stands for at this point.
    bindings: Vec<Bindings>,
    functions: Vec<Function>,
    /// How far the check of each function has come.
    progress: Vec<Progress>,
    joins: Vec<Join>,
    /// How many values the joins so far take from the ways into them.
    merged: usize,
    has_derivatives: bool,
    /// The functions that were cleared for calling because each top-level name was assigned.
    watchers: BTreeMap<SymbolId, Vec<FunctionId>>,
    /// The function being checked, or the top level.
    frame: Frame,
}

impl<'a> Checker<'a> {
    fn new(
        syntax: &'a Syntax,
        environment: &'a Environment<'a>,
        broken: &'a [Span],
        diagnostics: Problems,
        findings: Findings,
    ) -> Self {
        Self {
            syntax,
            tree: syntax.tree(),
            environment,
            unknown_is_input: matches!(environment.unknown, Unknown::Input | Unknown::Assumed),
            assumed: Assumed::default(),
            findings,
            diagnostics,
            broken,
            literal_name: None,
            facts: vec![Facts::new(Meaning::Nothing, Type::Float); syntax.tree().count()],
            symbols: Vec::with_capacity(syntax.names.count()),
            states: Vec::with_capacity(syntax.names.count()),
            types: Types::default(),
            inputs: Vec::with_capacity(environment.inputs.len()),
            tables: Vec::new(),
            sorted_tables: BTreeSet::new(),
            bindings: vec![Bindings::default(); syntax.names.count()],
            functions: Vec::new(),
            progress: Vec::new(),
            joins: Vec::new(),
            merged: 0,
            has_derivatives: false,
            watchers: BTreeMap::new(),
            frame: Frame::new(None),
        }
    }

    fn program(&mut self, given: &[NameId], definitions: &[NodeId]) -> Vec<Output> {
        if self.environment.infers_bools {
            self.find_conditions();
        }
        for &name in given {
            self.given_input(name);
        }
        for variable in self.environment.variables {
            self.kept_variable(variable);
        }
        for &definition in definitions {
            self.introduce_function(definition);
        }
        let outputs = self.top_level();
        self.note_what_is_left();
        self.unknown_is_input |= self.environment.unknown == Unknown::ErrorIfCalled;
        self.uncalled_functions();
        outputs
    }

    fn top_level(&mut self) -> Vec<Output> {
        let expressions = self.environment.expressions;
        let roots = self.tree.roots();
        let (statements, lone) = roots.split_at(roots.len() - expressions.len());
        let mut outputs = Vec::new();
        for &statement in statements {
            let (ty, target) = self.statement(statement);
            let is_result = target.is_none() || statements.last() == Some(&statement);
            if is_result && let Some(ty) = self.require_fixed(statement, ty, "a result").settled() {
                outputs.push(Output { statement, target, ty, start: 0 });
            }
        }
        for (&statement, expression) in lone.iter().zip(expressions) {
            self.lone_expression(statement, expression.ty);
            let ty = DataType::Scalar(expression.ty);
            outputs.push(Output { statement, target: None, ty, start: 0 });
        }
        self.limit_results(&outputs);
        outputs
    }

    fn lone_expression(&mut self, node: NodeId, wanted: Type) {
        if wanted == Type::Bool {
            return self.condition(node);
        }
        match self.scalar(node) {
            FLOAT if wanted == Type::Int => {
                self.error(node, Cause::Type, "this is a float, and must be an int", None);
            }
            ty => self.convert(node, ty, wanted),
        }
    }

    fn limit_results(&mut self, outputs: &[Output]) {
        let mut cells = 0;
        for output in outputs {
            if let DataType::Array(_) = output.ty {
                cells += u64::from(self.types.extent(output.ty).cells);
            }
            if cells > MAX_CELLS {
                let message = format!("the cells of the results are past the limit of {MAX_CELLS}");
                self.error(output.statement, Cause::Limit, message, None);
                return;
            }
        }
    }

    fn is_broken(&self, node: NodeId) -> bool {
        let at = self.syntax.span(node).start;
        let after = self.broken.partition_point(|span| span.start <= at);
        self.broken[..after].last().is_some_and(|span| at <= span.end)
    }

    /// Reports an error at `node`, unless it follows from a syntax error.
    fn report(&mut self, node: NodeId, diagnostic: impl FnOnce(&Self, Span) -> Problem) -> Ty {
        if !self.is_broken(node) {
            let mut diagnostics = std::mem::take(&mut self.diagnostics);
            diagnostics.report(|| diagnostic(self, self.syntax.span(node)));
            self.diagnostics = diagnostics;
        }
        Ty::Unknown
    }

    fn error(
        &mut self,
        node: NodeId,
        cause: Cause,
        message: impl Into<String>,
        help: Option<&str>,
    ) -> Ty {
        let help = help.map(String::from);
        self.report(node, |_, span| Problem { help, ..Problem::of(cause, span, message) })
    }

    fn name_at(&self, node: NodeId) -> NameId {
        match self.tree.kind(node) {
            Kind::Name { name, .. } => name,
            other => unreachable!("the grammar puts a name here, not {other:?}"),
        }
    }

    fn record(&mut self, node: NodeId, meaning: Meaning, ty: Ty) -> Ty {
        let steps = self.steps_on_array(node, meaning);
        self.facts[node.index()] = Facts { steps, ..Facts::new(meaning, ty.held_as()) };
        ty
    }
}

//! Upper bounds on the steps, calls and array cells of an evaluation. A back end need not check a
//! limit that these stay below.

use exprc_ast::{FunctionId, Meaning, Needs, Program};
use exprc_math::{MAX_CELLS, MAX_DEPTH};
use exprc_source::with_stack;

/// What the top level or a function does itself, without its callees.
#[derive(Clone, Default)]
struct Body {
    steps: u64,
    frame: u32,
    calls: Vec<Call>,
}

#[derive(Clone, Copy)]
struct Call {
    function: FunctionId,
    /// Where the callee's frame starts.
    top: u32,
}

/// Fills in the needs of the program and of its functions, and counts each function's callers.
pub(crate) fn measure(program: &mut Program) {
    program.needs = Needs { cells: program.frame.into(), ..Needs::default() };
    if !program.functions.is_empty() || !program.joins.is_empty() {
        measure_loops_and_calls(program);
    }
    // Only now is it known where the other arrays end.
    let mut next = program.needs.cells.min(MAX_CELLS) as u32;
    for input in program.copied_inputs().collect::<Vec<_>>() {
        let symbol = &mut program.symbols[input.index()];
        symbol.storage = Some(next);
        next += program.types.extent(symbol.ty).cells;
    }
}

fn measure_loops_and_calls(program: &mut Program) {
    let (top_level, bodies) = bodies(program);
    let mut measurer = Measurer { bodies: &bodies, known: vec![None; bodies.len()] };
    program.needs = measurer.body(&top_level);
    for (id, function) in (0..).map(FunctionId).zip(&mut program.functions) {
        function.needs = measurer.function(id);
        function.callers = 0;
    }
    for call in bodies.iter().chain([&top_level]).flat_map(|body| &body.calls) {
        program.functions[call.function.index()].callers += 1;
    }
    // Even recursion has only so many frames.
    let largest = bodies.iter().map(|body| body.frame).max().unwrap_or(0);
    let most = u64::from(program.frame) + MAX_DEPTH * u64::from(largest);
    program.needs.cells = program.needs.cells.min(most);
}

/// The top level, and each function.
fn bodies(program: &Program) -> (Body, Vec<Body>) {
    let empty = |frame| Body { frame, ..Body::default() };
    let mut top_level = empty(program.frame);
    let mut bodies: Vec<Body> = program.functions.iter().map(|it| empty(it.frame)).collect();
    let mut first = 0;
    for &root in program.syntax.tree().roots() {
        let body = match program.function_of(root) {
            Some(function) => &mut bodies[function.index()],
            None => &mut top_level,
        };
        // The nodes of a statement lie between its root and the one before.
        for facts in &program.facts[first..=root.index()] {
            body.steps = body.steps.saturating_add(facts.steps.into());
            match facts.meaning {
                Meaning::While(_)
                | Meaning::For(_)
                | Meaning::Reduce { counts_cells: true, .. } => body.steps = Needs::UNBOUNDED,
                Meaning::Call { function, top } => body.calls.push(Call { function, top }),
                _ => {}
            }
        }
        first = root.index() + 1;
    }
    (top_level, bodies)
}

struct Measurer<'a> {
    bodies: &'a [Body],
    known: Vec<Option<Needs>>,
}

impl Measurer<'_> {
    fn function(&mut self, id: FunctionId) -> Needs {
        if let Some(needs) = self.known[id.index()] {
            return needs;
        }
        // This is what a recursive call finds.
        self.known[id.index()] = Some(Needs {
            steps: Needs::UNBOUNDED,
            depth: Needs::UNBOUNDED,
            cells: Needs::UNBOUNDED,
        });
        let needs = with_stack(|| self.body(&self.bodies[id.index()]));
        self.known[id.index()] = Some(needs);
        needs
    }

    fn body(&mut self, body: &Body) -> Needs {
        let mut needs = Needs { steps: body.steps, depth: 0, cells: body.frame.into() };
        for call in &body.calls {
            let callee = self.function(call.function);
            needs.steps = needs.steps.saturating_add(callee.steps).saturating_add(1);
            needs.depth = needs.depth.max(callee.depth.saturating_add(1));
            needs.cells = needs.cells.max(callee.cells.saturating_add(call.top.into()));
        }
        needs
    }
}

//! The DAG of optimised three-address code. Branches become conditional nodes again.

use exprc_ast::{Meaning, Program};
use exprc_ir::{Code, Exit, Function, Inst, Origin, Value};
use exprc_math::{Op, Scalar};
use hashbrown::HashMap;

use super::graph::{Graph, Head, Node};
use super::rows::is_function;

/// Whether the code only computes values, and branches only where an expression does.
pub(super) fn is_formula(program: &Program, code: &Code) -> bool {
    let computes =
        |inst: &Inst| matches!(inst, Inst::Copy { .. } | Inst::Op { .. } | Inst::Host { .. });
    let is_name = |target| matches!(program.facts(target).meaning, Meaning::Variable(_));
    program.joins.is_empty()
        && program.array_inputs().next().is_none()
        && !program.outputs.is_empty()
        && program.outputs.iter().all(|output| output.target.is_none_or(is_name))
        && code.main.insts().all(computes)
        && code.main.loop_heads().next().is_none()
}

/// The code must pass [`is_formula`].
pub(super) fn dag(program: &Program, code: &Code) -> Graph {
    let function = &code.main;
    let mut builder = Builder {
        program,
        function,
        graph: Graph::default(),
        known: HashMap::new(),
        places: vec![None; function.value_count()],
    };
    let joins = joins(function);
    let mut regions = vec![Vec::new(); joins.len()];
    for block in 0..joins.len() - 1 {
        regions[joins[block]].push(block);
    }

    let mut effects = Vec::new();
    for (index, block) in function.blocks.iter().enumerate() {
        for (place, param) in block.params.iter().enumerate().filter(|_| index > 0) {
            builder.places[param.index()] = builder.choice(&regions[index], &joins, place);
        }
        for inst in &block.insts {
            let args: Vec<usize> = inst.operands().iter().map(|&arg| builder.value(arg)).collect();
            let id = match *inst {
                Inst::Copy { .. } => args[0],
                Inst::Op { op, .. } => {
                    let id = builder.shared(head(op), args);
                    effects.extend(op.can_fail().then_some(id));
                    id
                }
                Inst::Host { host, .. } => {
                    let head = Head::Call((*code.hosts[host as usize].name).into());
                    if inst.has_effect(&code.hosts) {
                        effects.push(builder.graph.nodes.len());
                        builder.graph.push(head, args)
                    } else {
                        builder.shared(head, args)
                    }
                }
                _ => unreachable!("a formula only computes"),
            };
            if let Some(result) = inst.result() {
                builder.places[result.index()] = Some(id);
            }
        }
    }
    for (output, &result) in program.outputs.iter().zip(function.results()) {
        let mut root = builder.value(result);
        if let Some(name) = output.target.map(|target| program.name(program.symbol_at(target))) {
            let target = builder.shared(Head::Name(name.into()), Vec::new());
            root = builder.graph.push(Head::ASSIGN, vec![target, root]);
        }
        builder.graph.roots.push(root);
    }
    effects.sort_unstable();
    prune(builder.graph, &effects)
}

struct Builder<'a> {
    program: &'a Program,
    function: &'a Function,
    graph: Graph,
    known: HashMap<Node, usize>,
    /// The node of each value.
    places: Vec<Option<usize>>,
}

impl Builder<'_> {
    fn shared(&mut self, head: Head, args: Vec<usize>) -> usize {
        *self.known.entry(Node { head, args }).or_insert_with_key(|node| {
            self.graph.nodes.push(node.clone());
            self.graph.nodes.len() - 1
        })
    }

    fn value(&mut self, value: Value) -> usize {
        let head = match (self.places[value.index()], self.function[value].origin) {
            (Some(id), _) => return id,
            (None, Origin::Constant(constant)) => Head::Constant(constant),
            (None, Origin::Variable(input)) => Head::Name(self.program.name(input).into()),
            (None, _) => {
                unreachable!("a value is defined before its uses")
            }
        };
        self.shared(head, Vec::new())
    }

    /// The node for parameter number `place` of the block where the blocks of `region` join.
    /// Going backward, it finds what the parameter will be once control is in each of them.
    fn choice(&mut self, region: &[usize], joins: &[usize], place: usize) -> Option<usize> {
        let mut outcomes: HashMap<usize, usize> = HashMap::new();
        for &block in region.iter().rev() {
            let outcome = match &self.function.blocks[block].exit {
                Exit::Jump { arguments, .. } => self.value(arguments[place]),
                Exit::Branch { condition, yes, no } => {
                    let [then, otherwise] = [yes, no].map(|label| {
                        let mut next = label.index();
                        while joins[next] != joins[block] {
                            next = joins[next];
                        }
                        outcomes[&next]
                    });
                    let condition = self.value(*condition);
                    self.conditional(condition, then, otherwise)
                }
                Exit::Return(_) => return None,
            };
            outcomes.insert(block, outcome);
        }
        region.first().map(|first| outcomes[first])
    }

    /// `condition ? then : otherwise`, as the logical operator that it is, if it is one.
    fn conditional(&mut self, condition: usize, then: usize, otherwise: usize) -> usize {
        let is =
            |id: usize, value| self.graph.nodes[id].head == Head::Constant(Scalar::bool(value));
        let (head, args) = match () {
            () if then == otherwise => return then,
            () if is(then, true) && is(otherwise, false) => return condition,
            () if is(then, false) && is(otherwise, true) => (head(Op::Not), vec![condition]),
            () if is(otherwise, false) => (head(Op::And), vec![condition, then]),
            () if is(then, true) => (head(Op::Or), vec![condition, otherwise]),
            () => (Head::CONDITIONAL, vec![condition, then, otherwise]),
        };
        self.shared(head, args)
    }
}

pub(super) fn head(op: Op) -> Head {
    match op {
        Op::Pow => Head::Operator("^"),
        _ if is_function(op) => Head::Call(op.name().into()),
        _ => Head::Operator(op.name()),
    }
}

/// For each block, the first later one that every path from it reaches: its immediate
/// post-dominator. Jumps go forward, so one backward pass finds them.
fn joins(function: &Function) -> Vec<usize> {
    let mut joins = vec![usize::MAX; function.blocks.len()];
    for label in function.labels().rev() {
        let targets = function[label].exit.targets().map(|target| target.index());
        let join = targets.reduce(|mut a, mut b| {
            while a != b {
                (a, b) = (joins[a.min(b)], a.max(b));
            }
            a
        });
        joins[label.index()] = join.unwrap_or(usize::MAX);
    }
    joins
}

/// Drops the nodes that nothing needs. An effect that no result uses becomes a further root.
fn prune(mut graph: Graph, effects: &[usize]) -> Graph {
    let mut needed = vec![false; graph.nodes.len()];
    for &root in graph.roots.iter() {
        needed[root] = true;
    }
    let results = graph.roots.len();
    for (id, node) in graph.nodes.iter().enumerate().rev() {
        if !needed[id] && effects.binary_search(&id).is_ok() {
            needed[id] = true;
            graph.roots.push(id);
        }
        if needed[id] {
            for &arg in node.args.iter() {
                needed[arg] = true;
            }
        }
    }
    graph.roots[results..].reverse();
    graph.retain(&needed)
}

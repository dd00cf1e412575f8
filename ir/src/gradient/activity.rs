//! Which values may change smoothly with the inputs.

use exprc_math::{Op, Type};

use crate::{Exit, Function, Inst, Value};

/// For each value, whether a chain of floats leads to it from one of `inputs`.
pub(super) fn find(function: &Function, inputs: &[Value]) -> Vec<bool> {
    // A parameter may stand for any array, so all of memory is one further node of the graph.
    let memory = function.value_count();
    let mut edges = Vec::new();
    let is_float = |value: &Value| function[*value].ty == Type::Float;
    // No store reaches a table, so a load from one takes nothing from that node.
    let is_table = |value| function.table_named_by(value).is_some();
    let mut in_table: Vec<bool> = function.values().map(is_table).collect();
    for block in &function.blocks {
        for inst in &block.insts {
            if let Inst::Op { result, op: Op::Offset, operands, .. } = inst {
                in_table[result.index()] = operands.iter().any(|part| in_table[part.index()]);
            }
            let user = match inst {
                Inst::Store { .. } => Some(memory),
                _ => inst.result().filter(is_float).map(Value::index),
            };
            let Some(user) = user else { continue };
            edges.extend(inst.operands().iter().map(|operand| (operand.index(), user)));
            match inst {
                Inst::Load { place, .. } if in_table[place[0].index()] => {}
                Inst::Load { .. } | Inst::Call { .. } => edges.push((memory, user)),
                _ => {}
            }
        }
        if let Exit::Jump { target, arguments } = &block.exit {
            let pairs = arguments.iter().zip(&function[*target].params);
            edges.extend(pairs.map(|(argument, param)| (argument.index(), param.index())));
        }
    }
    edges.sort_unstable();

    let mut active = vec![false; memory + 1];
    let mut work: Vec<usize> = inputs.iter().map(|input| input.index()).collect();
    while let Some(node) = work.pop() {
        if !std::mem::replace(&mut active[node], true) {
            let leaving = &edges[edges.partition_point(|edge| edge.0 < node)..];
            work.extend(leaving.iter().take_while(|edge| edge.0 == node).map(|edge| edge.1));
        }
    }
    active.truncate(memory);
    active
}

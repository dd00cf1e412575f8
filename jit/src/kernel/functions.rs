//! Scalar code for the functions that a kernel calls once a lane.
//!
//! It is the program with another top level, which only picks a function and calls it:
//!
//! ```text
//! main(inputs..., which, a, b, c):  if which == 0 return f(a, b)
//!                                   if which == 3 return g(c)
//! ```

use std::ops::Range;

use exprc_ir::{Builder, Code, Failure, Inst, Origin, Value, Values};
use exprc_math::{ArrayRef, Cell, Machine, Op, Scalar, Type};

use crate::{Native, Unavailable};

/// It gives a value of each type, of which all but the function's own are 0.
const RESULT_TYPES: [Type; 3] = [Type::Float, Type::Int, Type::Bool];

pub(super) struct Functions {
    native: Native,
    /// The place among the parameters of the one that picks the function.
    which: usize,
    /// For each function of the program, the parameters that it is called with.
    arguments: Vec<Range<usize>>,
    params: usize,
    /// The cells at the end of the native code's memory that are the program's.
    memory: usize,
    /// Those of them that a lane has no copy of.
    callee_cells: Range<usize>,
    /// Whether any function reads memory, and so may need its caller's.
    reads_memory: bool,
}

impl Functions {
    /// For those that the top level of `code` calls, if any. A call fails past `max_steps`.
    pub fn new(code: &Code, max_steps: u64) -> Result<Option<Self>, Unavailable> {
        let mut called: Vec<u32> = code.main.insts().filter_map(callee).collect();
        if called.is_empty() {
            return Ok(None);
        }
        called.sort_unstable();
        called.dedup();

        let mut builder = Builder::new(0);
        let mut params = Vec::new();
        let mut add_param = |ty: Type| {
            params.push(builder.param(ty, Origin::Temporary));
            params.len()
        };
        // The sizes of the array inputs are among these.
        for &input in code.main.params() {
            add_param(code.main[input].ty);
        }
        let which = add_param(Type::Int) - 1;
        let mut arguments = vec![0..0; code.functions.len()];
        let mut end = which + 1;
        for &number in &called {
            let function = &code.functions[number as usize];
            let start = end;
            for &param in function.params() {
                end = add_param(function[param].ty);
            }
            arguments[number as usize] = start..end;
        }
        for &number in &called {
            let wanted = builder.constant(Scalar::int(number.into()));
            let is_wanted = builder.apply(Op::IntEq, &[params[which], wanted]);
            let [yes, no] = [builder.target(), builder.target()];
            builder.branch(is_wanted, yes, no);
            builder.place(yes);
            call_and_return(
                &mut builder,
                code,
                number,
                &params[arguments[number as usize].clone()],
            );
            builder.place(no);
        }
        give(&mut builder, None);

        let mut main = builder.finish();
        main.result_types = RESULT_TYPES[..].into();
        let mut caller = Code { main, result_cells: RESULT_TYPES.len(), ..code.clone() };
        caller.limits.max_steps = max_steps.min(code.limits.max_steps);
        let native = Native::new(&caller)?;
        let mut insts = code.functions.iter().flat_map(|function| function.insts());
        let reads_memory =
            insts.any(|inst| matches!(inst, Inst::Load { .. } | Inst::CopyArray { .. }));
        Ok(Some(Self {
            native,
            which,
            arguments,
            params: params.len(),
            memory: code.memory,
            callee_cells: code.callee_cells.clone(),
            reads_memory,
        }))
    }

    /// The cells that the calls of one evaluation work in, given those of the program's inputs.
    pub fn room(&self, inputs: &[Cell]) -> Vec<Cell> {
        let mut room = vec![Cell::default(); self.params + self.native.memory()];
        room[..self.which].copy_from_slice(inputs);
        room
    }

    /// The function's value, and the steps that it spent. `locals` are the caller's cells.
    pub fn call(
        &self,
        function: usize,
        arguments: impl Iterator<Item = Cell>,
        locals: impl Iterator<Item = Cell>,
        arrays: &[ArrayRef<'_>],
        room: &mut [Cell],
    ) -> Result<(Cell, u64), Failure> {
        let (params, memory) = room.split_at_mut(self.params);
        params[self.which] = Cell(function as u64);
        for (param, argument) in params[self.arguments[function].clone()].iter_mut().zip(arguments)
        {
            *param = argument;
        }
        if self.reads_memory {
            let first_cell = memory.len() - self.memory;
            let cells = (0..self.callee_cells.start).chain(self.callee_cells.end..self.memory);
            for (cell, local) in cells.zip(locals) {
                memory[first_cell + cell] = local;
            }
        }
        let mut results = [Cell::default(); RESULT_TYPES.len()];
        let steps = self.native.run_counted(params, arrays, &mut results, memory)?;
        let [float, int, truth] = results;
        Ok((Cell(float.0 | int.0 | truth.0), steps))
    }
}

fn callee(inst: &Inst) -> Option<u32> {
    match *inst {
        Inst::Call { function, .. } => Some(function),
        _ => None,
    }
}

fn call_and_return(builder: &mut Builder, code: &Code, function: u32, arguments: &[Value]) {
    let ty = code.functions[function as usize].result_types.first();
    let result = ty.map(|&ty| builder.function.new_value(ty, Origin::Temporary));
    builder.push(Inst::Call { result, function, arguments: arguments.into(), span: builder.span });
    give(builder, result);
}

fn give(builder: &mut Builder, result: Option<Value>) {
    let mut values = Values::new();
    for ty in RESULT_TYPES {
        let zero = builder.constant(Scalar { ty, cell: Cell::default() });
        values.push(result.filter(|&result| builder.function[result].ty == ty).unwrap_or(zero));
    }
    builder.ret(values);
}

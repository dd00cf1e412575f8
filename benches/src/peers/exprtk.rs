//! ExprTk, with one parser and one symbol table for all formulas, as its manual advises.

use std::cell::Cell;
use std::ffi::CString;
use std::rc::Rc;

use exprtk_sys as sys;

use crate::Result;
use crate::engine::{Callable, Engine};
use crate::formulas::{INPUTS, Row};

pub struct ExprTk {
    parser: *mut sys::CParser,
    symbols: *mut sys::CSymbolTable,
    /// On the heap, because the symbol table keeps the addresses.
    inputs: Rc<Cell<Row>>,
}

struct Compiled<'a> {
    expression: *mut sys::CExpression,
    inputs: &'a Cell<Row>,
}

impl ExprTk {
    pub fn new() -> Self {
        let inputs = Rc::<Cell<Row>>::default();
        // SAFETY: the table is new, it copies the names, and it is destroyed before `inputs`.
        unsafe {
            let symbols = sys::symbol_table_new();
            sys::symbol_table_add_pi(symbols);
            for (name, input) in INPUTS.into_iter().zip(inputs.as_array_of_cells()) {
                let name = CString::new(name).expect("a name has no NUL");
                sys::symbol_table_add_variable(symbols, name.as_ptr(), input.as_ptr(), false);
            }
            Self { parser: sys::parser_new(), symbols, inputs }
        }
    }
}

impl Engine for ExprTk {
    fn name(&self) -> &'static str {
        "ExprTk"
    }

    fn compile(&self, text: &str) -> Result<Box<dyn Callable + '_>> {
        let text = CString::new(text)?;
        // SAFETY: the parser and the table live as long as `self`, which the result borrows.
        unsafe {
            let compiled = Compiled { expression: sys::expression_new(), inputs: &self.inputs };
            sys::expression_register_symbol_table(compiled.expression, self.symbols);
            if !sys::parser_compile(self.parser, text.as_ptr(), compiled.expression) {
                return Err("it does not compile".into());
            }
            Ok(Box::new(compiled))
        }
    }
}

impl Callable for Compiled<'_> {
    #[inline]
    fn call(&mut self, row: &Row) -> f64 {
        self.inputs.set(*row);
        // SAFETY: the expression compiled, and the cells that it reads are borrowed.
        unsafe { sys::expression_value(self.expression) }
    }
}

impl Drop for ExprTk {
    fn drop(&mut self) {
        // SAFETY: both are owned here, and every expression that borrowed them is gone.
        unsafe {
            sys::parser_destroy(self.parser);
            sys::symbol_table_destroy(self.symbols);
        }
    }
}

impl Drop for Compiled<'_> {
    fn drop(&mut self) {
        // SAFETY: the expression is owned here.
        unsafe { sys::expression_destroy(self.expression) }
    }
}

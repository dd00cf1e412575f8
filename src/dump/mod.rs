//! The compiler's stages as text, JSON, DOT and SVG.

use crate::{Compiler, Error, ErrorKind};

/// A form that a program takes on its way to native code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// The tokens that the parser sees.
    Tokens,
    /// The syntax tree.
    Ast,
    /// The DAG, in which equal subexpressions are one node.
    Dag,
    /// The symbol table.
    Symbols,
    /// Each statement with operators after their operands.
    Postfix,
    /// Each statement with operators before their operands.
    Prefix,
    /// Three-address code.
    Tac,
    /// Three-address code as quadruples.
    Quads,
    /// Three-address code as triples.
    Triples,
    /// Cranelift's intermediate representation.
    Clif,
    /// Assembly for this CPU.
    Asm,
}

/// How a [`Stage`] is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// For people. The layout may change between releases.
    Text,
    /// For programs. Later releases may add fields.
    Json,
    /// A graph for Graphviz.
    Dot,
    /// A picture of a graph.
    Svg,
}

impl Compiler {
    /// Shows `source` at one stage of its compilation.
    ///
    /// # Errors
    /// If the program has errors, or the stage has no such format.
    pub fn dump(
        &self,
        source: &str,
        inputs: &[&str],
        stage: Stage,
        format: Format,
    ) -> Result<String, Error> {
        let code = self.translate(&self.analyze(source, inputs, true)?);
        let text = match (stage, format) {
            (Stage::Clif, Format::Text) => exprc_jit::clif(&code),
            (Stage::Asm, Format::Text) => exprc_jit::assembly(&code),
            _ => return Err(Error::new(ErrorKind::Unsupported, "this stage cannot be shown yet")),
        };
        text.map_err(|cause| Error::new(ErrorKind::Unsupported, cause))
    }
}

//! The compiler's stages as text, JSON, DOT and SVG.

mod flow;
mod flowchart;
mod graph;
mod jumps;
mod kernel;
mod listing;
mod local;
mod lower;
mod naming;
mod notation;
mod overlap;
mod picture;
mod rebuild;
mod rows;
mod symbols;
mod tokens;
mod write;

use exprc_ast::Program;
use exprc_frontend::Unknown;
use serde_json::json;

use self::flow::Flow;
use self::graph::Graph;
use self::rows::Listing;
use crate::checked::Checked;
use crate::{Compiler, Error, ErrorKind, internal};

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
    /// The flow graph: three-address code in basic blocks.
    Cfg,
    /// Cranelift's intermediate representation.
    Clif,
    /// Assembly for this CPU.
    Asm,
    /// The lane code of the kernel that evaluates columns, or why there is none.
    Kernel,
    /// Triples, with a list of instructions that point to them.
    IndirectTriples,
}

/// How a [`Stage`] is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// For people. The layout may change between releases.
    Text,
    /// For programs. Later releases may add fields. A program with warnings has them in a field
    /// `warnings`, each with its `message`, `help`, `line` and `column`.
    Json,
    /// A graph for Graphviz.
    Dot,
    /// A picture of a graph.
    Svg,
}

impl Compiler {
    /// Shows `source` at one stage of its compilation. The text ends with a newline.
    ///
    /// Names that are not among `inputs` become further inputs. The DAG and the stages from
    /// three-address code on follow [`Compiler::optimize`] and [`Compiler::fast_math`].
    ///
    /// ```
    /// use exprc::{Compiler, Format, Stage};
    ///
    /// let code = Compiler::new().dump("y = x * (2 + 3)", &[], Stage::Tac, Format::Text)?;
    /// assert_eq!(code, "t1 = x * 5\ny = t1\n");
    /// # Ok::<(), exprc::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the program has errors, if DOT or SVG is asked of a stage that is no graph, or if SVG is
    /// asked of a graph with more than 2,000 nodes or 4,000 edges.
    pub fn dump(
        &self,
        source: &str,
        inputs: &[&str],
        stage: Stage,
        format: Format,
    ) -> Result<String, Error> {
        check_format(stage, format)?;
        // The tokens need no parse, and so can be shown even with a syntax error.
        if stage == Stage::Tokens {
            return tokens::tokens(source, format == Format::Json).map(end_line);
        }
        self.check(source, inputs, Unknown::Input)?.dump(self, stage, format)
    }

    fn dag(&self, program: &Program) -> Graph {
        if !self.options.share {
            return Graph::tree(program);
        }
        if !self.options.optimize {
            return Graph::dag(program);
        }
        let code = self.translate(program, None);
        if rebuild::is_formula(program, &code) {
            rebuild::dag(program, &code)
        } else {
            local::dags(&Listing::new(program, &code))
        }
    }
}

impl Checked {
    /// What [`Compiler::dump`] shows, with the options of `compiler`.
    pub fn dump(&self, compiler: &Compiler, stage: Stage, format: Format) -> Result<String, Error> {
        check_format(stage, format)?;
        let json = format == Format::Json;
        let written = self.program();
        let rows = || {
            let program = self.differentiated()?;
            Ok::<_, Error>(Listing::new(&program, &compiler.translate(&program, None)))
        };
        let native = |show: fn(&_) -> Result<String, exprc_jit::Unavailable>| {
            let text = show(&internal::code(compiler, &*self.differentiated()?))
                .map_err(|cause| Error::new(ErrorKind::Unsupported, cause))?;
            Ok::<_, Error>(if json { lines_as_json(&text) } else { text })
        };
        let mut text = end_line(match stage {
            Stage::Tokens => tokens::tokens(self.text(), json)?,
            Stage::Ast => draw(&Graph::tree(written), format, Graph::outline)?,
            Stage::Dag => draw(&compiler.dag(&*self.differentiated()?), format, Graph::list)?,
            Stage::Symbols => symbols::symbols(self.text(), written, json),
            Stage::Postfix => notation::postfix(&Graph::tree(written), json),
            Stage::Prefix => notation::prefix(&Graph::tree(written), json),
            Stage::Tac => listing::tac(&rows()?, json),
            Stage::Quads => listing::quads(&rows()?, json),
            Stage::Triples => listing::triples(&rows()?, json),
            Stage::IndirectTriples => listing::indirect_triples(&rows()?, json),
            Stage::Cfg => {
                let listing = rows()?;
                let flow = Flow::new(&listing);
                match format {
                    Format::Text => flow.text(),
                    Format::Json => flow.json(),
                    Format::Dot => flow.dot(),
                    Format::Svg => flowchart::svg(&flow)?,
                }
            }
            Stage::Kernel => {
                let program = self.differentiated()?;
                let code = internal::code(compiler, &program);
                kernel::kernel(&self.source, &program, &code, json)
            }
            Stage::Clif => native(exprc_jit::clif)?,
            Stage::Asm => native(exprc_jit::assembly)?,
        });
        if json {
            write::add_warnings(&mut text, &self.warnings());
        }
        Ok(text)
    }

    /// The JSON for a listing of its machine code, with its warnings.
    pub fn lines_as_json(&self, listing: &str) -> String {
        let mut object = lines_as_json(listing);
        write::add_warnings(&mut object, &self.warnings());
        object
    }
}

fn check_format(stage: Stage, format: Format) -> Result<(), Error> {
    let is_picture = matches!(format, Format::Dot | Format::Svg);
    if is_picture && !matches!(stage, Stage::Ast | Stage::Dag | Stage::Cfg) {
        let message = "only the tree, the DAG and the flow graph can be drawn: use text or JSON for this stage";
        return Err(Error::new(ErrorKind::Argument, message));
    }
    Ok(())
}

fn end_line(mut text: String) -> String {
    if !text.ends_with('\n') {
        text.push('\n');
    }
    text
}

fn lines_as_json(listing: &str) -> String {
    write::json("lines", listing.lines().map(|line| json!(line)), None)
}

fn draw(graph: &Graph, format: Format, text: fn(&Graph) -> String) -> Result<String, Error> {
    Ok(match format {
        Format::Text => text(graph),
        Format::Json => graph.json(),
        Format::Dot => picture::dot(graph),
        Format::Svg => picture::svg(graph)?,
    })
}

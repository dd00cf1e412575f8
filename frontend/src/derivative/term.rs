//! The graph that derivatives are worked out on. It has no branches and no effects: both arms of a
//! conditional are computed and one is selected, and whatever may fail has a guard.

use std::hash::BuildHasher;
use std::ops::Index;

use exprc_ast::NodeId;
use exprc_math::{Cell, Folder, Machine, Op, Operation, Scalar, Type};
use hashbrown::{DefaultHashBuilder, HashTable};
use smallvec::SmallVec;

use super::flow::Reach;
use super::{ScopeId, Variable};

/// A place in [`Terms`]. A term comes after its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct TermId(u32);

pub(super) type Operands = SmallVec<[TermId; 4]>;

pub(super) struct Term {
    pub head: Head,
    pub operands: Operands,
    pub ty: Type,
    /// Its value, if that is the same in every run.
    known: Option<Cell>,
    /// The node that it was first made for, where its errors are.
    pub origin: NodeId,
}

/// What a term is. The operands are listed in brackets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Head {
    Constant(Scalar),
    Read(Read),
    /// `[operands...]`
    Apply(Op),
    /// `[base]`, to a whole power.
    Power(i64),
    /// `[value]`: the name that a `let` binds.
    Let {
        scope: ScopeId,
        node: NodeId,
        /// Whether the `let` stands around the `diff`, so that the name has its value already.
        is_in_force: bool,
    },
    /// `[guard, lets...]`: an expression that stays as it is written, such as a condition or an
    /// element of an array. The `let`s are those outside it whose names it reads.
    Verbatim {
        scope: ScopeId,
        node: NodeId,
    },
    /// `[guard, x, xs, ys]`: `interp`, or its slope.
    Interpolate {
        slope: bool,
    },
    /// `[guard, arguments...]`, with its place in [`super::Pass::calls`].
    Call(u32),
}

/// The value of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Read {
    /// The scope that the variable belongs to.
    pub scope: ScopeId,
    pub variable: Variable,
    pub reach: Reach,
    /// That of the name. A companion changes only when its variable does.
    pub version: u32,
}

/// Each distinct term, once. As a [`Machine`], it also folds constants and drops factors of 1.
#[derive(Default)]
pub(super) struct Terms {
    terms: Vec<Term>,
    table: HashTable<TermId>,
    hasher: DefaultHashBuilder,
    /// The origin of the terms that come next.
    pub origin: NodeId,
}

/// Makes terms for operations as they are written, so that the DAG will share their nodes.
pub(super) struct AsWritten<'a>(pub &'a mut Terms);

impl TermId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Term {
    /// What makes two terms the same.
    fn key(&self) -> (Head, Operands) {
        let mut operands = self.operands.clone();
        if matches!(self.head, Head::Apply(op) if op.is_commutative()) {
            operands.sort_unstable();
        }
        (self.head, operands)
    }

    /// The operands that must be computed before it.
    pub fn inputs(&self) -> &[TermId] {
        match self.head {
            Head::Let { is_in_force: true, .. } => &[],
            _ => &self.operands,
        }
    }
}

impl Terms {
    pub fn count(&self) -> usize {
        self.terms.len()
    }

    /// The term with that head and those operands: an earlier one, or else a new one.
    pub fn add(&mut self, head: Head, operands: &[TermId], ty: Type) -> TermId {
        let known = self.compute(head, operands);
        self.intern(Term { head, operands: operands.into(), ty, known, origin: self.origin })
    }

    /// A read of a variable that always has that value, such as `pi`.
    pub fn named_constant(&mut self, read: Read, value: Scalar) -> TermId {
        self.intern(Term {
            head: Head::Read(read),
            operands: Operands::new(),
            ty: value.ty,
            known: Some(value.cell),
            origin: self.origin,
        })
    }

    pub fn float(&mut self, value: f64) -> TermId {
        self.constant(Scalar::float(value))
    }

    pub fn bool(&mut self, value: bool) -> TermId {
        self.constant(Scalar::bool(value))
    }

    pub fn power(&mut self, base: TermId, exponent: i64) -> TermId {
        match exponent {
            0 => self.float(1.0),
            1 => base,
            _ => self.add(Head::Power(exponent), &[base], Type::Float),
        }
    }

    fn intern(&mut self, term: Term) -> TermId {
        let Self { terms, table, hasher, .. } = self;
        let key = term.key();
        let new = TermId(terms.len() as u32);
        let entry = table.entry(
            hasher.hash_one(&key),
            |old| terms[old.index()].key() == key,
            |old| hasher.hash_one(terms[old.index()].key()),
        );
        let id = *entry.or_insert(new).get();
        if id == new {
            terms.push(term);
        }
        id
    }

    fn compute(&self, head: Head, operands: &[TermId]) -> Option<Cell> {
        match head {
            Head::Constant(value) => Some(value.cell),
            Head::Apply(op) => {
                let mut cells = [Cell::default(); 3];
                for (cell, &operand) in cells.iter_mut().zip(operands) {
                    *cell = self[operand].known?;
                }
                op.eval(cells).ok()
            }
            _ => None,
        }
    }

    /// An operand or a simpler term that has the value of the operation, if there is one.
    fn simplify(&mut self, op: Op, operands: &[TermId]) -> Option<TermId> {
        let x = operands[0];
        let y = operands[1 % operands.len()];
        let one = Some(Scalar::float(1.0));
        match (op, self.known(x), self.known(y)) {
            (Op::Select | Op::Mask, Some(holds), _) => {
                Some(if holds.cell.bool() { y } else { operands[2] })
            }
            (Op::Select, ..) if y == operands[2] => Some(y),
            (Op::And | Op::Or, Some(first), _) => {
                Some(if first.cell.bool() == (op == Op::Or) { x } else { y })
            }
            (Op::And | Op::Or, _, Some(_)) => self.simplify(op, &[y, x]),
            (Op::And | Op::Or, ..) if x == y => Some(x),
            (Op::Mul, first, _) if first == one => Some(y),
            (Op::Mul | Op::Div, _, second) if second == one => Some(x),
            (Op::Neg | Op::Not, ..) if self[x].head == Head::Apply(op) => Some(self[x].operands[0]),
            (Op::Div, ..) if self[y].head == Head::Apply(Op::Neg) => {
                let quotient = self.apply(Op::Div, &[x, self[y].operands[0]]);
                Some(self.apply(Op::Neg, &[quotient]))
            }
            (Op::Add, ..) if self[y].head == Head::Apply(Op::Neg) => {
                Some(self.apply(Op::Sub, &[x, self[y].operands[0]]))
            }
            (Op::Pow, _, Some(exponent)) => {
                let whole = exponent.to_float() as i64;
                let is_small = whole.unsigned_abs() <= Operation::MAX_FLOAT_POWER;
                (is_small && whole as f64 == exponent.to_float()).then(|| self.power(x, whole))
            }
            _ => None,
        }
    }
}

impl Index<TermId> for Terms {
    type Output = Term;

    fn index(&self, id: TermId) -> &Term {
        &self.terms[id.index()]
    }
}

impl Machine for Terms {
    type Value = TermId;

    fn constant(&mut self, value: Scalar) -> TermId {
        self.add(Head::Constant(value), &[], value.ty)
    }

    fn apply(&mut self, op: Op, operands: &[TermId]) -> TermId {
        // A name such as `pi` stays in a number, for the reader of the listing.
        let is_literal = |&operand: &TermId| matches!(self[operand].head, Head::Constant(_));
        if (op.result() == Type::Bool || operands.iter().all(is_literal))
            && let Some(cell) = self.compute(Head::Apply(op), operands)
        {
            return self.constant(Scalar { ty: op.result(), cell });
        }
        match self.simplify(op, operands) {
            Some(simpler) => simpler,
            None => self.add(Head::Apply(op), operands, op.result()),
        }
    }
}

impl Folder for Terms {
    fn known(&self, id: TermId) -> Option<Scalar> {
        Some(Scalar { ty: self[id].ty, cell: self[id].known? })
    }
}

impl Machine for AsWritten<'_> {
    type Value = TermId;

    fn constant(&mut self, value: Scalar) -> TermId {
        self.0.constant(value)
    }

    fn apply(&mut self, op: Op, operands: &[TermId]) -> TermId {
        self.0.add(Head::Apply(op), operands, op.result())
    }
}

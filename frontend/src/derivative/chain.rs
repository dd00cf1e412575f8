//! The derivative of a term, by the chain rule.

use exprc_ast::{DataType, Meaning, NodeId};
use exprc_math::{MAX_PARAMS, Machine, NoSlope, Op, Product, Type};
use exprc_source::{quote, with_stack};
use smallvec::SmallVec;

use super::activity::Source;
use super::flow::Reach;
use super::path::{Direction, PathId};
use super::term::{Head, Operands, Read, TermId};
use super::{Call, Outcome, Part, Pass, Scope, ScopeId, Signature, Tangent, Variable};

/// A [`Tangent`] with its product multiplied out and masked, so that variables can hold it.
#[derive(Clone, Copy)]
pub(super) struct Settled {
    pub value: TermId,
    pub varies: Option<TermId>,
    pub at_pole: Option<TermId>,
}

/// What is known of the derivatives that a derived function gives.
#[derive(Clone, Copy, Default)]
pub(super) struct Returns {
    /// False while they are being worked out.
    is_complete: bool,
    may_vary: bool,
    /// If so, it gives -0 for flat and never otherwise, since it can give only one float.
    pub may_be_flat: bool,
    may_have_pole: bool,
}

impl Settled {
    /// `None` if the part has its usual value: it varies, and is at no pole.
    pub fn part(self, part: Part) -> Option<TermId> {
        match part {
            Part::Value => Some(self.value),
            Part::Varies => self.varies,
            Part::AtPole => self.at_pole,
        }
    }
}

impl Pass<'_> {
    /// The derivative of a term. `None` if it is flat everywhere.
    pub(super) fn tangent(
        &mut self,
        top: TermId,
        direction: Direction,
    ) -> Outcome<Option<Tangent>> {
        // A long sum is a deep graph, so this keeps a stack of its own.
        let mut pending = vec![top];
        while let Some(&term) = pending.last() {
            if self.tangents.contains_key(&(term, direction)) {
                pending.pop();
                continue;
            }
            let waiting = pending.len();
            if self.depends_on_operands(term) {
                let operands = self.terms[term].operands.iter().rev().copied();
                pending
                    .extend(operands.filter(|&it| !self.tangents.contains_key(&(it, direction))));
            }
            if pending.len() == waiting {
                self.spend(1)?;
                let tangent = with_stack(|| self.differentiate(term, direction))?;
                self.tangents.insert((term, direction), tangent);
            }
        }
        Ok(self.tangents[&(top, direction)])
    }

    /// That derivative of a value that is assigned or returned.
    pub(super) fn settled(
        &mut self,
        scope: ScopeId,
        node: NodeId,
        path: PathId,
    ) -> Outcome<Option<Settled>> {
        if let Some(&known) = self.settled.get(&(scope, node, path)) {
            return Ok(known);
        }
        let settled = match self.paths.last_step(path) {
            None => Some(Settled { value: self.lower(scope, node)?, varies: None, at_pole: None }),
            Some(step) => match with_stack(|| self.settled(scope, node, step.before))? {
                Some(before) => self.tangent(before.value, step.last)?.map(|it| self.settle(it)),
                None => None,
            },
        };
        self.settled.insert((scope, node, path), settled);
        Ok(settled)
    }

    fn settle(&mut self, tangent: Tangent) -> Settled {
        let value = tangent.value(&mut self.terms);
        Settled { value, varies: tangent.varies, at_pole: tangent.at_pole }
    }

    fn depends_on_operands(&self, id: TermId) -> bool {
        let term = &self.terms[id];
        term.ty == Type::Float && !matches!(term.head, Head::Verbatim { .. })
    }

    /// The derivative of a term whose operands have theirs.
    fn differentiate(&mut self, id: TermId, direction: Direction) -> Outcome<Option<Tangent>> {
        let term = &self.terms[id];
        if term.ty != Type::Float {
            return Ok(None);
        }
        let mut operands = term.operands.clone();
        let head = term.head;
        self.terms.origin = term.origin;
        match head {
            Head::Constant(_) => Ok(None),
            Head::Read(read) => self.read(read, direction),
            Head::Apply(op) => self.operation(op, &operands, id, direction),
            Head::Power(exponent) => {
                let exponent = self.terms.float(exponent as f64);
                self.tangents.insert((exponent, direction), None);
                operands.push(exponent);
                self.operation(Op::Pow, &operands, id, direction)
            }
            Head::Let { node, .. } => {
                let name = self.program.syntax.tree().children(node)[0];
                if direction == Direction::along(self.program.symbol_at(name)) {
                    return Ok(Some(Tangent::of(self.terms.float(1.0))));
                }
                Ok(self.tangents[&(operands[0], direction)])
            }
            Head::Verbatim { scope, node } => {
                if !self.expression_varies(scope, node, direction)? {
                    return Ok(None);
                }
                let Meaning::Host(host) = self.program.facts(node).meaning else {
                    return Err(self.cannot(node, "through an array"));
                };
                let name = quote(&self.program.hosts[host as usize].name);
                Err(self.cannot(node, &format!("{name}, which the program does not define")))
            }
            Head::Interpolate { slope } => self.interpolation(&operands, slope, direction),
            Head::Call(call) => self.call(self.calls[call as usize].clone(), direction),
        }
    }

    /// Near `x`, `interp` is `x` times a slope that does not change.
    fn interpolation(
        &mut self,
        operands: &[TermId],
        is_slope: bool,
        direction: Direction,
    ) -> Outcome<Option<Tangent>> {
        let origin = self.terms.origin;
        for &array in &operands[2..] {
            if let Head::Verbatim { scope, node } = self.terms[array].head
                && self.expression_varies(scope, node, direction)?
            {
                return Err(self.cannot(node, "through an array"));
            }
        }
        if is_slope {
            return Ok(None);
        }
        self.terms.origin = origin;
        let slope = self.terms.add(Head::Interpolate { slope: true }, operands, Type::Float);
        self.tangents.insert((slope, direction), None);
        let factors = Operands::from_slice(&[slope, operands[1]]);
        let line = self.terms.apply(Op::Mul, &factors);
        self.operation(Op::Mul, &factors, line, direction)
    }

    fn operation(
        &mut self,
        op: Op,
        operands: &Operands,
        result: TermId,
        direction: Direction,
    ) -> Outcome<Option<Tangent>> {
        let tangents: SmallVec<[Option<Tangent>; 3]> =
            operands.iter().map(|&operand| self.tangents[&(operand, direction)]).collect();
        Tangent::through(&mut self.terms, op, operands, &tangents, result).map_err(|NoSlope| {
            self.cannot(self.terms[result].origin, "this along an argument that must be whole")
        })
    }

    /// The derivative of a variable is 1, a constant, or what its companions hold.
    fn read(&mut self, read: Read, mut direction: Direction) -> Outcome<Option<Tangent>> {
        let Read { scope, variable: Variable { symbol, path, .. }, reach, .. } = read;
        // The top level has no caller, even when a derived function reads its names.
        if scope == ScopeId::TOP_LEVEL {
            direction.of_caller = None;
        }
        if path == PathId::EMPTY && direction == Direction::along(symbol) {
            return Ok(Some(Tangent::of(self.terms.float(1.0))));
        }
        if let Reach::FirstOf(_) = reach
            && !self.varies(scope, Source::Symbol(symbol, reach), direction)?
        {
            return Ok(None);
        }
        let path = self.extend(path, direction)?;
        let mut parts = [None; 3];
        for (term, part) in parts.iter_mut().zip([Part::Value, Part::Varies, Part::AtPole]) {
            let variable = Variable { symbol, path, part };
            let is_held = match reach {
                Reach::FirstOf(0) => self.signature(scope).passed.binary_search(&variable).is_ok(),
                Reach::FirstOf(_) => true,
                Reach::Only(definition) => {
                    let settled = self.settled(scope, self.flow.value_of(definition), path)?;
                    *term = settled.and_then(|settled| settled.part(part));
                    term.is_some_and(|term| !matches!(self.terms[term].head, Head::Constant(_)))
                }
            };
            if is_held {
                let head = Head::Read(Read { variable, ..read });
                *term = Some(self.terms.add(head, &[], part.ty()));
            }
        }
        let [value, varies, at_pole] = parts;
        Ok(value.map(|value| Tangent { varies, at_pole, ..Tangent::of(value) }))
    }

    /// The derivative of a call is a call of a derived function.
    fn call(&mut self, mut call: Call, direction: Direction) -> Outcome<Option<Tangent>> {
        if !call.directions.contains(&direction) {
            call.directions.push(direction);
        }
        let place = call.directions.iter().position(|&known| known == direction);
        let inner = Direction { of_caller: place.map(|place| place as u32), ..direction };
        let arguments_vary = self.pass_derivatives(&mut call, direction, inner)?;

        let Signature { function: Some(function), result, .. } = *self.signature(call.callee)
        else {
            unreachable!("nothing calls the top level")
        };
        let call_site = self.call_site(call.caller, call.node);
        let globals = Source::Globals(function, call_site);
        if !arguments_vary && !self.varies(call.caller, globals, direction)? {
            return Ok(None);
        }
        let original = &self.program.functions[function.index()];
        let sizes = self.program.parameters_of(original).len() - original.arity;
        if call.arguments.len() + sizes > MAX_PARAMS {
            let message = format!("a derivative's parameters are past the limit of {MAX_PARAMS}");
            return Err(self.past_limit(message));
        }
        let passed = call.arguments.keys().filter(|parameter| parameter.path != PathId::EMPTY);
        let signature = Signature {
            function: Some(function),
            result: self.extend(result, inner)?,
            passed: passed.copied().collect(),
            call_site,
        };
        call.callee = self.derive(signature)?;
        let returns = self.scopes[call.callee.index()].returns;
        if !returns.may_vary {
            return Ok(None);
        }
        let value = self.add_call(call);
        Ok(Some(self.unpack(value, returns)))
    }

    /// Adds the derivative of each argument as a further one. Tells whether any varies.
    fn pass_derivatives(
        &mut self,
        call: &mut Call,
        outer: Direction,
        inner: Direction,
    ) -> Outcome<bool> {
        let mut any_varies = false;
        self.spend(call.arguments.len())?;
        for (parameter, argument) in call.arguments.clone() {
            let settled = match self.terms[argument].head {
                Head::Verbatim { scope, node }
                    if let DataType::Array(_) =
                        self.program.symbols[parameter.symbol.index()].ty =>
                {
                    let varies = self.expression_varies(scope, node, outer)?;
                    varies.then_some(Settled { value: argument, varies: None, at_pole: None })
                }
                _ => self.tangents[&(argument, outer)].map(|tangent| self.settle(tangent)),
            };
            let Some(settled) = settled else { continue };
            any_varies = true;
            let path = self.paths.extend(parameter.path, inner);
            for part in [Part::Value, Part::Varies, Part::AtPole] {
                if let Some(term) = settled.part(part) {
                    call.arguments.insert(Variable { path, part, ..parameter }, term);
                }
            }
        }
        Ok(any_varies)
    }

    /// The derived function with that signature.
    fn derive(&mut self, signature: Signature) -> Outcome<ScopeId> {
        if let Some(&scope) = self.derived.get(&signature) {
            // A recursive call cannot wait for the outcome, so it must allow for any.
            let returns = &mut self.scopes[scope.index()].returns;
            if !returns.is_complete {
                *returns =
                    Returns { may_vary: true, may_be_flat: true, may_have_pole: true, ..*returns };
            }
            return Ok(scope);
        }
        let scope = ScopeId(self.scopes.len() as u32);
        let function = signature.function.expect("only functions are derived");
        let path = signature.result;
        self.derived.insert(signature.clone(), scope);
        self.scopes.push(Scope { signature, returns: Returns::default() });
        for result in self.flow.functions[function.index()].results.clone() {
            let settled = self.settled(scope, result, path)?;
            let returns = &mut self.scopes[scope.index()].returns;
            returns.may_vary |= settled.is_some();
            returns.may_be_flat |= settled.is_none_or(|settled| settled.varies.is_some());
            returns.may_have_pole |= settled.is_some_and(|settled| settled.at_pole.is_some());
        }
        self.scopes[scope.index()].returns.is_complete = true;
        Ok(scope)
    }

    /// What a derived function gives in place of the value of `result`.
    pub(super) fn pack(&mut self, scope: ScopeId, result: NodeId) -> Outcome<TermId> {
        let flat = self.terms.float(-0.0);
        let Some(settled) = self.settled(scope, result, self.signature(scope).result)? else {
            return Ok(flat);
        };
        if !self.scopes[scope.index()].returns.may_be_flat {
            return Ok(settled.value);
        }
        // Adding 0 turns -0 into 0, and changes nothing else.
        let zero = self.terms.float(0.0);
        let value = self.terms.apply(Op::Add, &[settled.value, zero]);
        Ok(match settled.varies {
            Some(varies) => self.terms.apply(Op::Mask, &[varies, value, flat]),
            None => value,
        })
    }

    /// The tangent that the value of a derived function stands for.
    fn unpack(&mut self, value: TermId, returns: Returns) -> Tangent {
        let terms = &mut self.terms;
        let mut tangent = Tangent::of(value);
        if returns.may_be_flat {
            let zero = terms.float(0.0);
            let one = terms.float(1.0);
            let is_nonzero = terms.apply(Op::Ne, &[value, zero]);
            let sign = terms.apply(Op::CopySign, &[one, value]);
            let is_positive = terms.apply(Op::Gt, &[sign, zero]);
            tangent = Tangent {
                product: Product::of(value),
                varies: Some(terms.apply(Op::Or, &[is_nonzero, is_positive])),
                is_masked: false,
                at_pole: None,
            };
        }
        if returns.may_have_pole {
            // Nothing tells a pole from an overflow here, and a NaN is better than a wrong 0.
            let is_finite = terms.apply(Op::IsFinite, &[value]);
            tangent.at_pole = Some(terms.apply(Op::Not, &[is_finite]));
        }
        tangent
    }

    /// A path has a direction for each `diff` that it comes from. One that is longer than the
    /// program has `diff`s has been through one of them twice, and would never end.
    fn extend(&mut self, path: PathId, direction: Direction) -> Outcome<PathId> {
        if self.paths.order(path) == self.flow.derivatives.len() {
            return Err(self.cannot(self.diff, "what depends on this derivative itself"));
        }
        Ok(self.paths.extend(path, direction))
    }
}

impl Part {
    pub fn ty(self) -> Type {
        if self == Self::Value { Type::Float } else { Type::Bool }
    }
}

//! Checks the rules of lane code, on which the emitters rely:
//!
//! - A step comes after those that it reads, and those give a value.
//! - An operand is a mask exactly where its step wants one, since a mask may have registers of its
//!   own. So there is no constant mask.
//! - Invariant steps come first. A value varies at least as much as its operands do, and a carried
//!   one as much as its next.
//! - Regions nest. A loop has one `While`, and what comes after that is not read outside the loop.
//! - A loop starts with its carried values, and ends with a `Next` for each, in their order.
//! - Nothing but stores comes after a store, so a turn that stops has written nothing.

use crate::{Action, LaneCode, LaneType, Step, Variation};

/// A region that has begun.
enum Open {
    If,
    Loop { start: usize, test: Option<usize> },
}

/// The first step that breaks a rule, and the rule.
pub(crate) fn verify(code: &LaneCode) -> Result<(), (usize, &'static str)> {
    let mut open = Vec::new();
    let mut is_readable = vec![false; code.steps.len()];
    for (id, step) in code.steps.iter().enumerate() {
        let fail = |rule| Err((id, rule));
        if step.operands.iter().any(|&operand| is_readable.get(operand as usize) != Some(&true)) {
            return fail("an operand is no value in scope");
        }
        if let Err(rule) = check_operands(code, step) {
            return fail(rule);
        }
        if let Some(before) = code.steps[..id].last() {
            if step.variation == Variation::Invariant && before.variation != Variation::Invariant {
                return fail("an invariant step comes late");
            }
            if matches!(before.action, Action::Store(_)) && !matches!(step.action, Action::Store(_))
            {
                return fail("a step comes after a store");
            }
        }
        is_readable[id] = step.ty.is_some();
        match (step.action, open.last_mut()) {
            (Action::If, _) => open.push(Open::If),
            (Action::Loop, _) => open.push(Open::Loop { start: id, test: None }),
            (Action::While, Some(Open::Loop { test: test @ None, .. })) => *test = Some(id),
            (Action::EndIf, Some(Open::If)) => _ = open.pop(),
            (Action::Repeat, Some(&mut Open::Loop { start, test: Some(test) })) => {
                let is_carry = |&place: &usize| code.steps[place].action == Action::Carry;
                let continued = code.nexts_before(id).iter().map(|next| next.operands[0] as usize);
                if !continued.eq((start + 1..id).take_while(is_carry)) {
                    return fail("the loop does not go on with just its carried values");
                }
                is_readable[test..id].fill(false);
                open.pop();
            }
            (Action::While | Action::EndIf | Action::Repeat, _) => {
                return fail("regions do not nest");
            }
            _ => {}
        }
    }
    if open.is_empty() { Ok(()) } else { Err((code.steps.len() - 1, "a region has no end")) }
}

fn check_operands(code: &LaneCode, step: &Step) -> Result<(), &'static str> {
    let is_mask = |step: &Step| step.ty == Some(LaneType::Mask);
    // What a carried value starts as and goes on as must be like it.
    let like = match step.action {
        Action::Carry => Some(step),
        Action::Next => Some(code.step(step.operands[0])),
        _ => None,
    };
    for (place, &operand) in step.operands.iter().enumerate() {
        let operand = code.step(operand);
        let wanted = step.action.wants_mask(place).or(like.map(is_mask));
        if wanted.is_some_and(|wanted| wanted != is_mask(operand)) {
            return Err("an operand has the wrong type");
        }
        if operand.variation > like.unwrap_or(step).variation {
            return Err("an operand varies more than the step");
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use exprc_math::lanes::LaneOp;

    use super::*;
    use crate::Id;

    fn step(action: Action, operands: &[Id]) -> Step {
        let ty = match action {
            Action::Op(op) if op.gives_mask() => Some(LaneType::Mask),
            Action::Op(_) | Action::Load(_) | Action::Carry => Some(LaneType::Float),
            _ => None,
        };
        Step { action, operands: operands.into(), ty, variation: Variation::Varying }
    }

    fn first_broken(rest: &[Step]) -> Option<usize> {
        let start = [step(Action::Load(0), &[]), step(Action::Op(LaneOp::Lt), &[0, 0])];
        let code = LaneCode { steps: [&start, rest].concat(), columns: Vec::new(), local_cells: 0 };
        verify(&code).err().map(|(id, _)| id)
    }

    #[test]
    fn each_rule_is_checked() {
        let stop = || step(Action::StopIf, &[1]);
        let store = |value| step(Action::Store(1), &[value]);
        let negate = |value| step(Action::Op(LaneOp::Neg), &[value]);
        assert_eq!(first_broken(&[stop(), store(0)]), None);
        assert_eq!(first_broken(&[store(0), stop()]), Some(3));
        assert_eq!(first_broken(&[step(Action::StopIf, &[0])]), Some(2));
        assert_eq!(first_broken(&[negate(2)]), Some(2));
        assert_eq!(first_broken(&[Step { variation: Variation::Uniform, ..negate(0) }]), Some(2));
        assert_eq!(first_broken(&[step(Action::EndIf, &[])]), Some(2));

        let looped = |result| {
            first_broken(&[
                step(Action::Loop, &[]),
                step(Action::Carry, &[0]),
                step(Action::While, &[1]),
                negate(3),
                step(Action::Next, &[3, 5]),
                step(Action::Repeat, &[]),
                store(result),
            ])
        };
        assert_eq!(looped(3), None);
        assert_eq!(looped(5), Some(8));
        let ends = [step(Action::While, &[1]), step(Action::Repeat, &[])];
        let carried = [step(Action::Loop, &[]), step(Action::Carry, &[0])];
        assert_eq!(first_broken(&[carried, ends].concat()), Some(5));
    }
}

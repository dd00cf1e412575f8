//! From a recording to lane code: drops the steps that nothing needs, and numbers the rest in order.

use crate::recorder::Recorder;
use crate::verify::verify;
use crate::{Action, Id, LaneCode, Layout, Step};

pub(crate) fn finish(recorder: &Recorder, columns: Vec<Layout>, local_cells: usize) -> LaneCode {
    let (mut made, order) = recorder.finish();
    let is_live = find_live(&made, &order);
    let mut steps: Vec<Step> = Vec::with_capacity(order.len());
    let mut new_ids = vec![0; made.len()];
    // For each open region, where its first `Spend` is. That one pays for the others, early.
    let mut first_spends: Vec<Option<usize>> = vec![None];
    for id in order.into_iter().filter(|&id| is_live[id as usize]) {
        let step = &mut made[id as usize];
        match (step.action, first_spends.last_mut()) {
            (Action::If | Action::Loop, _) => first_spends.push(None),
            (Action::EndIf | Action::Repeat, _) => _ = first_spends.pop(),
            (Action::Spend(count), Some(first)) => {
                if let Some(place) = *first
                    && let Action::Spend(total) = &mut steps[place].action
                    && let Ok(sum) = i32::try_from(u64::from(*total) + u64::from(count))
                {
                    *total = sum as u32;
                    continue;
                }
                *first = Some(steps.len());
            }
            _ => {}
        }
        let mut operands = std::mem::take(&mut step.operands);
        for operand in &mut operands {
            *operand = new_ids[*operand as usize];
        }
        new_ids[id as usize] = steps.len() as Id;
        steps.push(Step { operands, ..*step });
    }

    let code = LaneCode { steps, columns, local_cells };
    if cfg!(debug_assertions)
        && let Err((id, rule)) = verify(&code)
    {
        panic!("step {id}, {:?}: {rule}\n{code}", code.steps[id]);
    }
    code
}

/// The steps that some effect depends on. A `Next` is live if what it carries is.
fn find_live(steps: &[Step], order: &[Id]) -> Vec<bool> {
    let mut next_of: Vec<Option<Id>> = vec![None; steps.len()];
    let mut pending = Vec::new();
    for &id in order {
        let step = &steps[id as usize];
        if step.action == Action::Next {
            next_of[step.operands[0] as usize] = Some(id);
        } else if step.action.has_effect() {
            pending.push(id);
        }
    }
    let mut is_live = vec![false; steps.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_live[id as usize], true) {
            pending.extend_from_slice(&steps[id as usize].operands);
            pending.extend(next_of[id as usize]);
        }
    }
    is_live
}

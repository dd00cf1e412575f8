//! What it takes for a sweep's outputs not to overwrite inputs that are still to be read.

use crate::view::{Overlap, Walk};
use crate::{Few, Source, Target};

/// How the outputs overlap the other operands, and what that asks of the sweep.
pub(crate) struct Hazards {
    /// For each target, whether it overlaps nothing, and so may be written in place.
    pub is_apart: Few<bool>,
    /// The sources that must be copied first.
    pub tangled: Few<usize>,
    /// The way that the blocks must go, for the sake of the other sources.
    pub direction: Direction,
}

/// The order of the blocks.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Direction {
    /// Several threads may each take some.
    Any,
    Forward,
    Backward,
}

impl Hazards {
    pub fn new(walk: &Walk, sources: &[Source], targets: &[Target]) -> Self {
        let mut hazards =
            Self { is_apart: Few::new(), tangled: Few::new(), direction: Direction::Any };
        let mut needs_order = false;
        for (place, target) in targets.iter().enumerate() {
            let mut is_apart = true;
            if !target.is_new {
                let is_written_twice = is_written_twice(walk, targets, place);
                // Which value stays must not depend on the threads.
                needs_order |= is_written_twice;
                is_apart = !hazards.meets_sources(walk, target, sources) && !is_written_twice;
            }
            hazards.is_apart.push(is_apart);
        }
        // Even if what is tangled is not copied, no two threads may race.
        if hazards.direction == Direction::Any && (needs_order || !hazards.tangled.is_empty()) {
            hazards.direction = Direction::Forward;
        }
        hazards
    }

    /// Whether the target overlaps any source. The first shifted overlap sets the direction, and one
    /// that is shifted the other way needs a copy.
    fn meets_sources(&mut self, walk: &Walk, target: &Target, sources: &[Source]) -> bool {
        let mut meets = false;
        for (place, source) in sources.iter().enumerate() {
            let overlap = match source {
                // A uniform input is read before anything is written.
                Source::Array(input) if !input.is_uniform() => target.view.overlap(input, walk),
                _ => Overlap::None,
            };
            meets |= overlap != Overlap::None;
            match (overlap, self.direction) {
                (Overlap::None | Overlap::Same, _) => {}
                (Overlap::Behind, Direction::Any | Direction::Forward) => {
                    self.direction = Direction::Forward
                }
                (Overlap::Ahead, Direction::Any | Direction::Backward) => {
                    self.direction = Direction::Backward
                }
                _ => self.tangled.push(place),
            }
        }
        meets
    }
}

/// Whether the target at `place` overlaps itself or another.
fn is_written_twice(walk: &Walk, targets: &[Target], place: usize) -> bool {
    let view = &targets[place].view;
    let mut others = targets[..place].iter().chain(&targets[place + 1..]);
    view.overlaps_itself(walk)
        || others.any(|other| !other.is_new && view.overlap(&other.view, walk) != Overlap::None)
}

//! How compile time grows with the size of a formula.

use std::time::{Duration, Instant};

use exprc::Backend;

use crate::Result;
use crate::engine::{Engine, Exprc};
use crate::formulas::{Row, agree};
use crate::report::{header, ratio, row, verdict};
use crate::timing::{Job, race};

/// Linear work still slows down as it outgrows the caches. Quadratic work would show as 1,000.
const MOST_GROWTH: f64 = 3.0;
/// After a compile this long, a larger one is not tried.
const PATIENCE: Duration = Duration::from_secs(10);
const ROW: Row = [0.75, 1.25, 0.5, 1.5];

/// A long sum. Each term has a constant of its own, so none is shared or folded.
struct Shape {
    name: &'static str,
    /// With `k` for the constant.
    term: &'static str,
    /// The nodes of a term's tree, and its `+`.
    nodes: usize,
    value: fn(Row, f64) -> f64,
}

const SHAPES: [Shape; 3] = [
    Shape { name: "sum", term: "x*k", nodes: 4, value: |[x, ..], k| x * k },
    Shape { name: "calls", term: "sin(x+k)", nodes: 5, value: |[x, ..], k| (x + k).sin() },
    Shape {
        name: "conditionals",
        term: "(x<k ? y*k : z)",
        nodes: 9,
        value: |[x, y, z, _], k| if x < k { y * k } else { z },
    },
];

pub fn run(most_nodes: usize) -> Result<()> {
    let sizes: Vec<usize> = std::iter::successors(Some(1000usize), |size| size.checked_mul(10))
        .take_while(|&size| size <= most_nodes)
        .collect();
    header("ns a node", sizes.iter().map(|size| format!("{size} nodes")).chain(["growth".into()]));
    let mut growths = Vec::new();
    for engine in [Backend::Vm, Backend::Jit].map(Exprc::new) {
        for shape in &SHAPES {
            let name = format!("{}, {}", engine.name(), shape.name);
            let times = shape.measure(&engine, &sizes)?;
            let growth = ratio(times[sizes.len() - 1], times[0]).unwrap_or(f64::INFINITY);
            row(&name, times.into_iter().chain([Some(growth)]));
            growths.push((name, growth));
        }
    }
    let target = format!("The time a node grows at most {MOST_GROWTH} times");
    verdict(&target, MOST_GROWTH, growths.iter().map(|(name, growth)| (&**name, Some(*growth))));
    Ok(())
}

impl Shape {
    /// Nanoseconds a node at each size.
    fn measure(&self, engine: &Exprc, sizes: &[usize]) -> Result<Vec<Option<f64>>> {
        let mut times = vec![None; sizes.len()];
        for (time, &size) in times.iter_mut().zip(sizes) {
            let (text, expected) = self.formula(size);
            let start = Instant::now();
            let found = engine.compile(&text)?.call(&ROW);
            let first = start.elapsed();
            if !agree(found, expected) {
                let place = format!("{} on {} of {size} nodes", engine.name(), self.name);
                return Err(format!("{place}: {found} in place of {expected}").into());
            }
            let per_node = |seconds: f64| seconds * 1e9 / size as f64;
            if first > PATIENCE {
                *time = Some(per_node(first.as_secs_f64()));
                break;
            }
            let job = Job::making(|| engine.compile(&text));
            *time = race([Some(job)], Duration::from_millis(200))[0].map(per_node);
        }
        Ok(times)
    }

    /// The text with about `size` nodes, and its value at [`ROW`].
    fn formula(&self, size: usize) -> (String, f64) {
        let constants = (0..size / self.nodes).map(|index| index as f64 + 0.25);
        let terms: Vec<_> =
            constants.clone().map(|k| self.term.replace('k', &k.to_string())).collect();
        (terms.join("+"), constants.map(|k| (self.value)(ROW, k)).sum())
    }
}

//! Resident size across compile-and-drop cycles.

use exprc::Backend;

use crate::engine::{self, Engine, Exprc};
use crate::report::{header, row, verdict};
use crate::{Result, formulas};

/// The first mark comes once the allocator has warmed up.
const MARKS: [usize; 4] = [1_000, 10_000, 50_000, 100_000];
/// Under three bytes a cycle, which is less than any allocation.
const MOST_GROWTH_KIB: f64 = 256.0;

pub fn run() -> Result<()> {
    let (cases, rows) = (formulas::cases()?, formulas::rows());
    let columns = MARKS.iter().map(|mark| format!("{mark} cycles"));
    header("KiB resident", columns.chain(["growth".into()]));
    let mut growths = Vec::new();
    for engine in [Backend::Jit, Backend::Vm].map(Exprc::new) {
        let mut sizes = Vec::new();
        for (cycle, case) in (1..=MARKS[MARKS.len() - 1]).zip(cases.iter().cycle()) {
            engine::check(&engine, case, &rows[..1])?;
            if MARKS.contains(&cycle) {
                sizes.push(resident_kib()?);
            }
        }
        let growth = sizes[sizes.len() - 1] - sizes[0];
        row(engine.name(), sizes.into_iter().chain([growth]).map(Some));
        growths.push((engine.name(), Some(growth)));
    }
    verdict(&format!("Memory grows by at most {MOST_GROWTH_KIB} KiB"), MOST_GROWTH_KIB, growths);
    Ok(())
}

fn resident_kib() -> Result<f64> {
    // Unlike the counter in `status`, this is exact.
    const PATH: &str = "/proc/self/smaps_rollup";
    let text = std::fs::read_to_string(PATH).map_err(|error| format!("{PATH}: {error}"))?;
    let size = text.lines().find_map(|line| line.strip_prefix("Rss:")?.strip_suffix("kB"));
    Ok(size.ok_or(format!("{PATH} has no Rss line"))?.trim().parse()?)
}

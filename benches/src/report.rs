//! Markdown tables and verdicts.

/// Starts a table whose first column holds names and the others figures.
pub fn header<S: AsRef<str>>(corner: &str, columns: impl IntoIterator<Item = S>) {
    let columns: Vec<String> = columns.into_iter().map(|name| name.as_ref().into()).collect();
    println!("| {corner} | {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len()));
}

/// A row of figures, with a dash for each that is missing.
pub fn row(name: &str, figures: impl IntoIterator<Item = Option<f64>>) {
    let cells: Vec<String> =
        figures.into_iter().map(|cell| cell.map_or("–".into(), figure)).collect();
    println!("| {name} | {} |", cells.join(" | "));
}

/// One figure over another, if both exist.
pub fn ratio(top: Option<f64>, bottom: Option<f64>) -> Option<f64> {
    Some(top? / bottom?)
}

/// Says whether every named figure is at most `limit`. The missing ones were not measured.
pub fn verdict<'a>(
    target: &str,
    limit: f64,
    figures: impl IntoIterator<Item = (&'a str, Option<f64>)>,
) {
    let mut figures: Vec<(&str, f64)> =
        figures.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
    figures.sort_by(|a, b| b.1.total_cmp(&a.1));
    let describe = |&(name, value): &(&str, f64)| format!("{name} {}", figure(value));
    let misses: Vec<String> = figures.iter().filter(|it| it.1 > limit).map(describe).collect();
    let outcome = match &figures[..] {
        [] => "not measured".into(),
        _ if !misses.is_empty() => format!("**missed** ({})", misses.join(", ")),
        [only] => format!("**met** ({})", describe(only)),
        [worst, ..] => format!("**met** (worst: {})", describe(worst)),
    };
    println!("\n{target}: {outcome}.");
}

/// About three significant digits.
fn figure(value: f64) -> String {
    let decimals = usize::from(value.abs() < 100.0) + usize::from(value.abs() < 10.0);
    format!("{value:.decimals$}")
}

//! Occurrences: `E1`, `E_1` and `E₁` are the same one of `E`.

/// The names that `word` could be an occurrence of, the longest first, each with its number.
pub(super) fn stems(word: &str) -> impl Iterator<Item = (String, String)> {
    let is_digit = |c: char| c.is_ascii_digit() || ('₀'..='₉').contains(&c);
    let front = word.trim_end_matches('\'');
    let digits =
        front.char_indices().rev().take_while(move |&(at, c)| at > 0 && is_digit(c)).take(9);
    digits.flat_map(move |(at, _)| {
        let number: String =
            front[at..].chars().map(|c| char::from(b'0' + (u32::from(c) & 15) as u8)).collect();
        let stems = [Some(&front[..at]), front[..at].strip_suffix('_')].into_iter().flatten();
        stems.map(move |stem| (format!("{stem}{}", &word[front.len()..]), number.clone()))
    })
}

/// The name that `word` stands for, and its number or nothing, where `is_known` tells the names
/// that have occurrences.
pub(super) fn split(word: &str, is_known: impl Fn(&str) -> bool) -> (String, String) {
    let numbered = || stems(word).find(|(stem, _)| is_known(stem));
    (!is_known(word)).then(numbered).flatten().unwrap_or_else(|| (word.into(), String::new()))
}

pub(super) const BUILT_IN: [&str; 3] = ["id", "num", "digit"];

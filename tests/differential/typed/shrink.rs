//! Makes a failing program smaller, as text. A cut that breaks the program is simply not kept.

use std::ops::Range;
use std::time::{Duration, Instant};

/// The shortest text found for which `fails` holds.
pub fn shrink(source: &str, fails: impl Fn(&str) -> bool) -> String {
    let (mut best, deadline) = (source.to_string(), Instant::now() + Duration::from_secs(20));
    loop {
        let (before, mut at) = (best.len(), 0);
        while at < best.len() && Instant::now() < deadline {
            let mut shorter =
                edits(&best, at).into_iter().filter(|(cut, new)| new.len() < cut.len());
            let found = shorter.find_map(|(cut, new)| {
                Some([&best[..cut.start], new, &best[cut.end..]].concat())
                    .filter(|text| fails(text))
            });
            match found {
                Some(text) => best = text,
                None => at += 1,
            }
        }
        if best.len() == before {
            return best;
        }
    }
}

/// Replacements for the statement or the brackets that start at byte `at`.
fn edits(text: &str, at: usize) -> Vec<(Range<usize>, &str)> {
    let end = end_of_part(text, at + 1);
    let inside = |open: char| {
        let starts = text[at + 1..end].match_indices(open).map(|found| at + 1 + found.0);
        starts.map(|start| start..end_of_group(text, start))
    };
    match text.as_bytes()[at] {
        b';' | b'{' => {
            let cut = at + usize::from(text.as_bytes()[at] == b'{')..end;
            let bodies =
                inside('{').map(|block| (at + 1..end, &text[block.start + 1..block.end - 1]));
            [(cut, "")].into_iter().chain(bodies).collect()
        }
        b'(' => {
            let start = text[..at].trim_end_matches(char::is_alphanumeric).len();
            let operands = inside('(').map(|group| &text[group]);
            let simpler = ["1", "n", "x", "p"].into_iter().chain(operands);
            simpler.map(|new| (start..end_of_group(text, at), new)).collect()
        }
        _ => Vec::new(),
    }
}

/// Where the next `;` or closing bracket of this level is.
fn end_of_part(text: &str, mut at: usize) -> usize {
    loop {
        match text.as_bytes().get(at) {
            None | Some(b';' | b')' | b'}') => return at,
            Some(b'(' | b'{') => at = end_of_group(text, at),
            _ => at += 1,
        }
    }
}

/// Just past the bracket that closes the one at `open`.
fn end_of_group(text: &str, open: usize) -> usize {
    let mut at = end_of_part(text, open + 1);
    while text.as_bytes()[at] == b';' {
        at = end_of_part(text, at + 1);
    }
    at + 1
}

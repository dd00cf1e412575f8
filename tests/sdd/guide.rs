//! The guide shows what the command prints.

use crate::output;

#[test]
fn each_transcript_is_true() {
    let pages = [include_str!("../../docs/sdd.md"), include_str!("../../docs/sdd/tree.md")];
    let transcripts = pages.iter().flat_map(|page| page.split("$ exprc sdd ").skip(1));
    let mut count = 0;
    for transcript in transcripts {
        let (line, shown) = transcript.split("```").next().unwrap().split_once('\n').unwrap();
        // Every other part stands between quotes.
        let parts = line.split('\'').enumerate();
        let words = parts.flat_map(|(place, part)| match place % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        });
        let printed = output(&words.collect::<Vec<_>>(), "");
        match shown.strip_suffix("...\n") {
            Some(start) => assert!(printed.starts_with(start), "{line}:\n{printed}"),
            None => assert_eq!(printed, shown, "{line}"),
        }
        count += 1;
    }
    assert!(count >= 8);
}

#[test]
fn the_picture_is_current() {
    let drawn = output(&["tree", "term", "3*5", "--deps", "--format", "svg"], "");
    assert_eq!(drawn, include_str!("../../docs/sdd/term.svg"));
}

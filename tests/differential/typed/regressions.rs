//! Cases that once failed, and those that the generator cannot reach.

use super::{Case, agree};

fn plain(source: &str) -> Case<'_> {
    Case { source, max_steps: None, interrupt: None, length: 9 }
}

#[test]
fn an_array_literal_can_be_indexed_but_not_changed() {
    let source = "float x, y; int n, k; bool p; [[n, 2], [3, 4]][k][0]; [p, true][n]";
    let ended = agree(plain(source), &[(0.0, 0.0, 0, 1, false), (0.0, 0.0, 2, 0, false)]);
    assert_eq!(ended[0], "Int(3) Bool(false)");
    assert_eq!(ended[1], "the index 2 is out of range for an array of length 2");
    let error = exprc::compile("[1, 2][0] = 3", &[]).unwrap_err();
    assert_eq!(error.diagnostics()[0].message(), "an array literal cannot be changed");
}

#[test]
fn the_limit_on_cells_is_passed_at_the_same_call() {
    let source = "float x, y; int n, k; bool p; fn big(bool b) { if b { float a[15999999] } }; \
                  fn outer() { float c[2]; big(p) }; big(p); outer(); n";
    let ended = agree(Case { length: 0, ..plain(source) }, &[(0.0, 0.0, i64::MAX, 0, false)]);
    assert!(ended[0].contains("cells"), "{ended:?}");
}

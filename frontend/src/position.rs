//! Lines and columns.

/// A place in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// In bytes, from 0.
    pub offset: usize,
    /// From 1.
    pub line: usize,
    /// In characters, from 1.
    pub column: usize,
}

/// Whether `c` ends a line. CR LF counts once.
pub fn is_line_end(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

impl Position {
    /// The start of a source.
    pub const START: Self = Self { offset: 0, line: 1, column: 1 };

    /// Moves forward to `offset`, and gives the position there.
    pub fn advance(&mut self, source: &str, offset: usize) -> Self {
        let mut after_return = source[..self.offset].ends_with('\r');
        for c in source[self.offset..offset].chars() {
            if !is_line_end(c) {
                self.column += 1;
            } else if !(after_return && c == '\n') {
                (self.line, self.column) = (self.line + 1, 1);
            }
            after_return = c == '\r';
        }
        self.offset = offset;
        *self
    }
}

//! Positions in the user's source. Every stage uses them.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;

/// A line and a column, both from 1. Columns count characters, as rustc's do.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    /// Relative to the root of the workspace, or absolute.
    pub file: Arc<str>,
    pub start: Position,
    pub end: Position,
    /// The code comes from another file's macro, and this is the last of the user's code before it.
    pub near_macro: bool,
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.start.line, self.start.column)
    }
}

/// A file's text as rustc sees it: without a byte-order mark, and with LF line ends.
pub struct SourceText {
    pub text: String,
    line_starts: Vec<usize>,
    line_starts_on_disk: Vec<usize>,
}

impl SourceText {
    pub fn read(path: &std::path::Path) -> Option<SourceText> {
        fn line_starts(text: &str, first: usize) -> Vec<usize> {
            [first]
                .into_iter()
                .chain(text.match_indices('\n').map(|(offset, _)| offset + 1))
                .collect()
        }
        let on_disk = std::fs::read_to_string(path).ok()?;
        let without_mark = on_disk.strip_prefix('\u{feff}').unwrap_or(&on_disk);
        let text = without_mark.replace("\r\n", "\n");
        Some(SourceText {
            line_starts: line_starts(&text, 0),
            line_starts_on_disk: line_starts(&on_disk, on_disk.len() - without_mark.len()),
            text,
        })
    }

    pub fn offset_on_disk(&self, position: Position) -> Option<usize> {
        let (offset, line) = (self.offset(position)?, position.line as usize - 1);
        Some(offset - self.line_starts[line] + self.line_starts_on_disk[line])
    }

    pub fn line(&self, line: u32) -> Option<&str> {
        let start = *self.line_starts.get((line as usize).checked_sub(1)?)?;
        self.text[start..].split('\n').next()
    }

    pub fn offset(&self, position: Position) -> Option<usize> {
        let line = self.line(position.line)?;
        let before = line
            .chars()
            .take(position.column.saturating_sub(1) as usize);
        Some(
            self.line_starts[position.line as usize - 1]
                + before.map(char::len_utf8).sum::<usize>(),
        )
    }

    pub fn slice(&self, span: &Span) -> Option<&str> {
        self.text
            .get(self.offset(span.start)?..self.offset(span.end)?)
    }
}

/// Something that the verifier cannot model. It gives no verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unsupported {
    pub what: String,
    pub at: Option<Span>,
}

impl Unsupported {
    pub fn new(what: impl Into<String>, at: &Span) -> Unsupported {
        Unsupported {
            what: what.into(),
            at: Some(at.clone()),
        }
    }

    pub fn anywhere(what: impl Into<String>) -> Unsupported {
        Unsupported {
            what: what.into(),
            at: None,
        }
    }
}

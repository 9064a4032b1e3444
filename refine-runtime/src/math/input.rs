//! What a program has taken from standard input.

use super::{Int, Text};

/// The type of a variable that observes standard input: the text that has been read, and how many
/// reads have failed. A failed read may have consumed any input.
///
/// ```
/// # use refine::{Input, Text};
/// let mut input = Input::default();
/// input.read(Text::from("hello\n"));
/// assert_eq!(input.text(), Text::from("hello\n"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Input {
    pub(crate) text: Text,
    pub(crate) failures: Int,
}

impl Input {
    /// All that successful reads have returned.
    pub fn text(&self) -> Text {
        self.text.clone()
    }

    /// The number of failed reads.
    pub fn failures(&self) -> Int {
        self.failures
    }

    /// In an action: the step reads `text`. At the end of the input, a read returns empty text.
    pub fn read(&mut self, text: Text) {
        self.text.append(text.whole());
    }

    /// In an action: the step is a read that fails.
    pub fn fail(&mut self) {
        self.failures = self.failures + Int::ONE;
    }
}

impl Default for Input {
    /// The input before the first read.
    fn default() -> Input {
        Input {
            text: Text::new(),
            failures: Int::ZERO,
        }
    }
}

//! Text that only grows, such as all that a program has printed.

use super::Int;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{fmt, ops};

/// Text. In a spec, a `String`, a `&str` and `format!(..)` are text, `+` concatenates, and `write!`
/// and `writeln!` append.
///
/// Copying and comparing take constant time, because texts are compared by length and a 61-bit
/// fingerprint. The verifier does not rely on the fingerprint.
///
/// ```
/// # use refine::Text;
/// let mut out = Text::new();
/// writeln!(out, "{} left", 2);
/// assert_eq!(out, Text::from("2 left\n"));
/// ```
#[derive(Clone, Default)]
pub struct Text(Option<Arc<Chunk>>);

/// The type of a variable that observes standard output: all that has been printed.
///
/// ```
/// # use refine::prelude::*;
/// #[ats]
/// mod quiet {
///     pub struct State {
///         #[observe(stdout)]
///         out: Output,
///     }
///
///     #[init]
///     fn init(s: &State) -> bool {
///         s.out.is_empty()
///     }
/// }
/// # fn main() {
/// # }
/// ```
pub type Output = Text;

static HISTORY_IS_READ: AtomicBool = AtomicBool::new(false);

struct Chunk {
    earlier: Text,
    content: Box<str>,
    /// Of `earlier` and `content` together.
    digest: Digest,
    /// How many bytes at the start are forgotten.
    forgotten: usize,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Digest {
    len: usize,
    fingerprint: u64,
}

impl Digest {
    const MODULUS: u128 = (1 << 61) - 1;
    const BASE: u128 = 0x0b5a_d4ec_eda1_ce2b;

    fn extended(self, bytes: &[u8]) -> Digest {
        let step = |sum: u64, &byte: &u8| {
            ((u128::from(sum) * Self::BASE + u128::from(byte) + 1) % Self::MODULUS) as u64
        };
        Digest {
            len: self.len + bytes.len(),
            fingerprint: bytes.iter().fold(self.fingerprint, step),
        }
    }
}

impl Text {
    /// How much of its end a long text shows in a message.
    const SHOWN_BYTES: usize = 200;
    const KEPT_BYTES: usize = 1 << 16;

    /// The empty text.
    pub fn new() -> Text {
        Text(None)
    }

    /// The length in bytes.
    pub fn len(&self) -> Int {
        self.digest().len.into()
    }

    /// Whether the length is zero.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Appends formatted text. This is what `write!` and `writeln!` call.
    pub fn write_fmt(&mut self, text: fmt::Arguments<'_>) {
        self.append(fmt::format(text));
    }

    pub(crate) fn append(&mut self, content: String) {
        if !content.is_empty() {
            self.0 = Some(Arc::new(Chunk {
                digest: self.digest().extended(content.as_bytes()),
                forgotten: self.forgotten(),
                earlier: std::mem::take(self),
                content: content.into(),
            }));
        }
    }

    /// What follows the first `start` bytes, from the character that contains that position.
    pub(crate) fn since(&self, start: usize) -> String {
        let chunks = std::iter::successors(self.0.as_deref(), |chunk| chunk.earlier.0.as_deref());
        let latest_first: Vec<&str> = chunks
            .take_while(|chunk| chunk.digest.len > start)
            .map(|chunk| {
                let skipped = start.saturating_sub(chunk.digest.len - chunk.content.len());
                &chunk.content[chunk.content.floor_char_boundary(skipped)..]
            })
            .collect();
        latest_first.into_iter().rev().collect()
    }

    fn forgotten(&self) -> usize {
        self.0.as_ref().map_or(0, |last| last.forgotten)
    }

    /// All of it, for a spec that needs more than its fingerprint.
    pub(crate) fn whole(&self) -> String {
        if self.byte_len() > Text::KEPT_BYTES / 2 {
            HISTORY_IS_READ.store(true, Relaxed);
        }
        if self.forgotten() > 0 {
            crate::spec::guess();
        }
        self.since(0)
    }

    /// Keeps a stream from filling the memory, unless a spec reads long texts.
    pub(crate) fn forget_the_old(&mut self) {
        if self.byte_len() - self.forgotten() > Text::KEPT_BYTES && !HISTORY_IS_READ.load(Relaxed) {
            let (content, digest) = (
                self.since(self.byte_len() - Text::SHOWN_BYTES),
                self.digest(),
            );
            self.0 = Some(Arc::new(Chunk {
                earlier: Text::new(),
                forgotten: digest.len - content.len(),
                content: content.into(),
                digest,
            }));
        }
    }

    pub(crate) fn byte_len(&self) -> usize {
        self.digest().len
    }

    fn digest(&self) -> Digest {
        self.0.as_ref().map(|last| last.digest).unwrap_or_default()
    }
}

impl Drop for Chunk {
    /// Frees the chain in a loop: recursion would overflow the stack on a long history.
    fn drop(&mut self) {
        let mut earlier = self.earlier.0.take();
        while let Some(mut chunk) = earlier.and_then(Arc::into_inner) {
            earlier = chunk.earlier.0.take();
        }
    }
}

impl From<&str> for Text {
    fn from(content: &str) -> Text {
        let mut text = Text::new();
        text.append(content.to_owned());
        text
    }
}

impl ops::Add for Text {
    type Output = Text;

    fn add(mut self, other: Text) -> Text {
        self.append(other.whole());
        self
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Text) -> bool {
        self.digest() == other.digest()
    }
}

impl Eq for Text {}

/// An arbitrary order, so that text can be a key.
impl Ord for Text {
    fn cmp(&self, other: &Text) -> Ordering {
        self.digest().cmp(&other.digest())
    }
}

impl PartialOrd for Text {
    fn partial_cmp(&self, other: &Text) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// As that of a `str`, so that a spec can say which shard a key is in. Only a stream is ever too long for that.
impl Hash for Text {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if self.byte_len() <= Text::KEPT_BYTES {
            self.since(0).hash(state);
        } else {
            self.digest().hash(state);
        }
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.whole())
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hidden = self.byte_len().saturating_sub(Text::SHOWN_BYTES);
        let ellipsis = if hidden > 0 { ".." } else { "" };
        write!(f, "{ellipsis}{:?}", self.since(hidden))
    }
}

//! The user's files, and where in them the code of std's macros belongs.

use crate::source::{Position, SourceText, Span};
use proc_macro2::{LineColumn, TokenStream, TokenTree};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The macros whose expansions can be the cause of an error.
const CULPRITS: [&str; 13] = [
    "print",
    "println",
    "eprint",
    "eprintln",
    "write",
    "writeln",
    "format",
    "panic",
    "assert_eq",
    "assert_ne",
    "unreachable",
    "todo",
    "unimplemented",
];

#[derive(Default)]
pub struct Sources {
    root: PathBuf,
    files: HashMap<Arc<str>, Option<SourceText>>,
}

impl Sources {
    pub fn under(root: &Path) -> Sources {
        Sources {
            root: root.to_owned(),
            files: HashMap::new(),
        }
    }

    /// The file of a span that has been located.
    pub fn file(&self, span: &Span) -> Option<&SourceText> {
        self.files.get(&span.file)?.as_ref()
    }

    /// MIR does not say where a macro was called, so this takes the call around the user's last code,
    /// or else the next one.
    pub fn located(&mut self, span: &Span) -> Span {
        let file = self
            .files
            .entry(span.file.clone())
            .or_insert_with(|| SourceText::read(&self.root.join(&*span.file)));
        let mut calls = Vec::new();
        if let Some(tokens) = file
            .as_ref()
            .filter(|_| span.near_macro)
            .and_then(|file| file.text.parse().ok())
        {
            find_calls(tokens, &mut calls);
        }
        let around = calls
            .iter()
            .rfind(|(start, end)| *start <= span.start && span.start < *end);
        let next = calls
            .iter()
            .find(|(start, _)| span.start <= *start && start.line <= span.end.line + NEARBY_LINES);
        let (start, end) = around.or(next).copied().unwrap_or((span.start, span.end));
        Span {
            file: span.file.clone(),
            start,
            end,
            near_macro: false,
        }
    }
}

const NEARBY_LINES: u32 = 8;

fn find_calls(tokens: TokenStream, calls: &mut Vec<(Position, Position)>) {
    let position = |at: LineColumn| Position {
        line: at.line as u32,
        column: at.column as u32 + 1,
    };
    let tokens: Vec<TokenTree> = tokens.into_iter().collect();
    for (index, token) in tokens.iter().enumerate() {
        let TokenTree::Group(group) = token else {
            continue;
        };
        if let [.., TokenTree::Ident(name), TokenTree::Punct(bang)] = &tokens[..index]
            && bang.as_char() == '!'
            && CULPRITS.iter().any(|culprit| name == culprit)
        {
            calls.push((position(name.span().start()), position(group.span().end())));
        }
        find_calls(group.stream(), calls);
    }
}

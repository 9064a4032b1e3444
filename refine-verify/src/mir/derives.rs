//! Tells the compiler's derives from the macros of other crates that have their names.
//!
//! Such a macro may skip a field, so both the source and its expansion must be as for the compiler's.

use super::items::{Import, is_punct, is_word, with_angle_depth};
use crate::source::{SourceText, Span};
use proc_macro2::{Delimiter, TokenTree};

/// Whether the source of an `impl` is a bare name, or one of std, in a `#[derive]`.
pub(super) fn is_written_as_built_in(file: &SourceText, header: &Span) -> bool {
    let before = file
        .offset(header.start)
        .and_then(|start| file.text.get(..start));
    let (Some(before), Some(written)) = (before, file.slice(header)) else {
        return false;
    };
    let is_in_derive = before.rsplit_once('(').is_some_and(|(attribute, _)| {
        attribute
            .trim_end()
            .rsplit(|c: char| !c.is_alphanumeric() && c != '_')
            .next()
            == Some("derive")
    });
    let is_path = written.chars().all(|c| c.is_alphanumeric() || c == ':');
    let is_of_std = written
        .trim_start_matches("::")
        .split_once("::")
        .is_none_or(|(root, _)| is_std(root));
    is_in_derive && is_path && is_of_std
}

pub(super) fn is_std(root: &str) -> bool {
    matches!(root, "std" | "core" | "alloc")
}

/// A glob cannot: the compiler would call the name ambiguous.
pub(super) fn may_replace(import: &Import, derive: &str) -> bool {
    import.name.as_deref() == Some(derive) && !import.path.first().is_some_and(|root| is_std(root))
}

/// Whether the `extern crate` that follows `before` has `#[macro_use]`.
pub(super) fn brings_macros(before: &[TokenTree], krate: &str) -> bool {
    !is_std(krate) && has_attribute(before, "macro_use")
}

/// Of the item that follows `before`.
fn has_attribute(before: &[TokenTree], name: &str) -> bool {
    let own = before.iter().rev().take_while(|token| match token {
        TokenTree::Punct(punct) => punct.as_char() != ';',
        TokenTree::Group(group) => group.delimiter() != Delimiter::Brace,
        _ => true,
    });
    own.into_iter().any(|token| is_attribute(token, name))
}

fn is_attribute(token: &TokenTree, name: &str) -> bool {
    matches!(token, TokenTree::Group(group) if is_word(group.stream().into_iter().next().as_ref(), name))
}

pub(super) fn is_expanded_as_built_in(
    before: &[TokenTree],
    header: &[TokenTree],
    body: &[TokenTree],
) -> bool {
    let root_of_trait = with_angle_depth(header)
        .skip(1)
        .find(|&(_, token, depth)| depth == 0 && matches!(token, TokenTree::Ident(_)));
    has_attribute(before, "automatically_derived")
        && root_of_trait.is_some_and(|(position, root, _)| {
            is_word(Some(root), "core") && is_punct(header.get(position - 1), ':')
        })
        && body.iter().any(|token| is_attribute(token, "inline"))
}

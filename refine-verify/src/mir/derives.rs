//! Tells the compiler's derives from the macros of other crates that have their names.
//!
//! Such a macro may skip a field, so both the source and its expansion must be as for the compiler's.

use super::items::{Import, is_punct, with_angle_depth};
use super::ty::last_segment;
use proc_macro2::{Delimiter, Group, TokenTree};
use std::collections::HashMap;

/// By a trait's name and a type's, whether the source of each such `impl` is std's name in a `#[derive]`.
#[derive(Default)]
pub(super) struct Derives(HashMap<(String, String), bool>);

impl Derives {
    /// `written` is the source of an `impl` for `head`, and `before` is its file up to there.
    pub(super) fn note(&mut self, before: &str, written: &str, head: String) {
        let is_in_derive = before.rsplit_once('(').is_some_and(|(attribute, _)| {
            attribute
                .trim_end()
                .rsplit(|c: char| !c.is_alphanumeric() && c != '_')
                .next()
                == Some("derive")
        });
        let is_of_std = written
            .trim_start_matches("::")
            .split_once("::")
            .is_none_or(|(root, _)| is_std(root));
        *self
            .0
            .entry((last_segment(written).to_owned(), head))
            .or_insert(true) &= is_in_derive && is_of_std;
    }

    pub(super) fn are_built_in(&self, name: &str, head: &str) -> bool {
        self.0.get(&(name.to_owned(), head.to_owned())) == Some(&true)
    }
}

fn is_std(root: &str) -> bool {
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
    own.into_iter().any(|token| {
        matches!(token, TokenTree::Group(group) if group.stream().into_iter().next().is_some_and(|first| first.to_string() == name))
    })
}

pub(super) fn is_expanded_as_built_in(
    before: &[TokenTree],
    header: &[TokenTree],
    body: &Group,
) -> bool {
    let root_of_trait = with_angle_depth(header)
        .skip(1)
        .find(|&(_, token, depth)| depth == 0 && matches!(token, TokenTree::Ident(_)));
    has_attribute(before, "automatically_derived")
        && root_of_trait.is_some_and(|(position, root, _)| {
            root.to_string() == "core" && is_punct(header.get(position - 1), ':')
        })
        && body.to_string().contains("inline")
}

//! What a postcondition needs from the function's entry: `old(..)` and by-value parameters.

use super::statement::root_without_index;
use super::{Rewriter, Setting, refuse, scope};
use crate::tokens::{Extent, call_of, hidden, name_of};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::Expr;

#[derive(Default)]
pub struct EntryValues {
    /// These may be moved or assigned by the body, so a postcondition means their value on entry.
    pub by_value: Vec<Ident>,
    /// The `let` statements that save the values.
    pub snapshots: Vec<TokenStream>,
    /// The other variables that the postcondition names.
    pub mentioned: Vec<Ident>,
}

impl Rewriter {
    /// The `Ghost` variable that has the value of `expr` on entry, if a postcondition means that.
    pub(super) fn saved(&mut self, expr: &Expr) -> Option<TokenStream> {
        let old = call_of("old", expr);
        let Some(entry) = &mut self.entry else {
            return old.map(|old| refuse(old, "`old` belongs in `#[ensures]`, and does not nest"));
        };
        let saved = match (
            old,
            root_without_index(expr).filter(|root| !self.bound.contains(root)),
        ) {
            (Some(old), _) if old.args.len() == 1 => &old.args[0],
            (Some(old), _) => return Some(refuse(old, "write `old(expression)`")),
            (None, Some(root)) if entry.by_value.contains(root) => expr,
            (None, root) => {
                entry.mentioned.extend(root.cloned());
                return None;
            }
        };
        let at = Extent::of(expr);
        let name = hidden(&format!("old{}", entry.snapshots.len()));
        let value = scope(Rewriter::new(Setting::Function).value(saved));
        let snapshot = at.call("ghost_value", quote_spanned!(at.first=> || #value));
        entry.snapshots.push(quote!(let #name = #snapshot;));
        Some(quote!(#name))
    }

    /// The place that stands for `expr`, if a postcondition cannot read it as it is.
    pub(super) fn in_postcondition(&mut self, expr: &Expr) -> Option<TokenStream> {
        if let Some(saved) = self.saved(expr) {
            return Some(quote_spanned!(Extent::of(expr).first=> (*#saved)));
        }
        let (is_self, renamed) = (
            name_of(expr).is_some_and(|name| name == "self"),
            hidden("self"),
        );
        (is_self && self.entry.is_some()).then(|| quote!(#renamed))
    }
}

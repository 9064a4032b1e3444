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
    /// The place that stands for `expr`, if a postcondition cannot read it as it is.
    pub(super) fn in_postcondition(&mut self, expr: &Expr) -> Option<TokenStream> {
        let old = call_of("old", expr);
        let Some(entry) = &mut self.entry else {
            return old.map(|old| refuse(old, "`old` belongs in `#[ensures]`, and does not nest"));
        };
        let root = root_without_index(expr).filter(|root| !self.bound.contains(root));
        let saved = match (old, root) {
            (Some(old), _) if old.args.len() == 1 => &old.args[0],
            (Some(old), _) => return Some(refuse(old, "write `old(expression)`")),
            (None, Some(root)) if entry.by_value.contains(root) => expr,
            (None, root) => {
                entry.mentioned.extend(root.cloned());
                let is_self = name_of(expr).is_some_and(|name| name == "self");
                let renamed = hidden("self");
                return is_self.then(|| quote!(#renamed));
            }
        };
        let at = Extent::of(expr);
        let name = hidden(&format!("old{}", entry.snapshots.len()));
        let value = scope(Rewriter::new(Setting::Function).value(saved));
        let snapshot = at.call("ghost_value", quote_spanned!(at.first=> || #value));
        entry.snapshots.push(quote!(let #name = #snapshot;));
        Some(quote_spanned!(at.first=> (*#name)))
    }
}

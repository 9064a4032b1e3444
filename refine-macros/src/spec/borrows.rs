//! A `&` means nothing to a value, so `get(&key) == Some(&item)` reads as it does in Rust.

use super::Rewriter;
use crate::tokens::last_name;
use proc_macro2::TokenStream;
use syn::{Expr, ExprArray, ExprTuple};

impl Rewriter {
    /// The value of `expr`, where nothing but a value will do.
    pub fn operand(&mut self, expr: &Expr) -> TokenStream {
        let mut plain = expr.clone();
        remove_borrows(&mut plain);
        self.value(&plain)
    }
}

/// `Some`, `Ok` or `Err`, whose field can have any type.
pub(super) fn is_wrapper(function: &Expr) -> bool {
    matches!(function, Expr::Path(named) if ["Some", "Ok", "Err"].contains(&&*last_name(&named.path)))
}

fn remove_borrows(expr: &mut Expr) {
    match expr {
        Expr::Reference(reference) if reference.mutability.is_none() => {
            *expr = (*reference.expr).clone();
            remove_borrows(expr);
        }
        Expr::Paren(inner) => remove_borrows(&mut inner.expr),
        Expr::Group(inner) => remove_borrows(&mut inner.expr),
        Expr::Call(call) if is_wrapper(&call.func) => call.args.iter_mut().for_each(remove_borrows),
        Expr::Tuple(ExprTuple { elems, .. }) | Expr::Array(ExprArray { elems, .. }) => {
            elems.iter_mut().for_each(remove_borrows);
        }
        _ => {}
    }
}

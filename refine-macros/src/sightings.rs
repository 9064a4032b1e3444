//! Lets a debug build check the invariants of values that come into a function.

use crate::tokens::{Extent, name_of};
use proc_macro2::{Ident, TokenStream};
use quote::quote_spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Pat, Stmt};

/// Does nothing if the variable's type has no invariant.
pub fn check(variable: &Ident) -> TokenStream {
    let text = variable.to_string();
    quote_spanned! {Extent::of(variable).first=>
        ::refine::__private::if_checked!({
            #[allow(unused_imports)]
            use ::refine::__private::Unseen as _;
            ::refine::__private::Seen(&#variable).check(#text)
        }, {})
    }
}

/// Adds a check after each statement that takes a lock or waits with one.
pub fn check_guards(body: &mut Block) {
    Guards.visit_block_mut(body);
}

struct Guards;

/// The last method that `expr` calls, `unwrap` aside.
fn last_call(expr: &Expr) -> Option<&syn::ExprMethodCall> {
    match expr {
        Expr::MethodCall(call) if call.method == "unwrap" || call.method == "expect" => {
            last_call(&call.receiver)
        }
        Expr::MethodCall(call) => Some(call),
        _ => None,
    }
}

fn new_guard(statement: &Stmt) -> Option<&Ident> {
    let locks = |expr| {
        last_call(expr).is_some_and(|call| {
            call.args.is_empty()
                && ["lock", "read", "write"]
                    .iter()
                    .any(|name| call.method == name)
                || call.method == "wait"
        })
    };
    match statement {
        Stmt::Local(local) if local.attrs.is_empty() && locks(&local.init.as_ref()?.expr) => {
            match &local.pat {
                Pat::Ident(variable) => Some(&variable.ident),
                _ => None,
            }
        }
        Stmt::Expr(Expr::Assign(assignment), Some(_))
            if assignment.attrs.is_empty() && locks(&assignment.right) =>
        {
            name_of(&assignment.left)
        }
        Stmt::Expr(wait, Some(_)) => match last_call(wait)
            .filter(|call| call.method == "wait" && call.attrs.is_empty())?
            .args
            .first()?
        {
            Expr::Reference(guard) if guard.mutability.is_some() => name_of(&guard.expr),
            _ => None,
        },
        _ => None,
    }
}

impl VisitMut for Guards {
    fn visit_block_mut(&mut self, block: &mut Block) {
        visit_mut::visit_block_mut(self, block);
        let with_check = |statement: Stmt| {
            let check = new_guard(&statement)
                .map(|guard| Stmt::Expr(Expr::Verbatim(check(guard)), Some(Default::default())));
            [statement].into_iter().chain(check)
        };
        block.stmts = std::mem::take(&mut block.stmts)
            .into_iter()
            .flat_map(with_check)
            .collect();
    }

    fn visit_item_mut(&mut self, _nested: &mut syn::Item) {}
}

//! `next!`: one step of the model around one operation of the program.

mod awaits;
mod observe;
mod parse;
mod select;

use crate::model::lending;
use crate::spec::{Rewriter, Setting, scope};
use crate::statements::closure;
use crate::tokens::{Extent, error_expression, hidden};
use parse::Next;
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::{Error, Expr, Stmt};

/// The operation is an argument of a call, not a statement of a block, so that its temporaries live
/// as long as they did without the macro.
pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let next: Next = syn::parse2(input)?;
    let at = Extent::of_macro_call();
    let (kind, operation) = observe::instrument(next.operation.as_ref());
    let instance = match next.tokens.first() {
        Some(token) => {
            quote_spanned!(Extent::of(token).first=> { use ::refine::OfInstance as _; (#token).instance() })
        }
        None => at.call("only_instance", quote!()),
    };
    let instance = closure(instance);
    let begin = at.call(
        "begin",
        quote!(::refine::__private::Operation::#kind, #instance),
    );
    let begin = match kind == "Spawns" {
        true => {
            let admitted = at.call("admitted", begin.clone());
            quote!(::refine::__private::if_checked!(#admitted.await, #begin))
        }
        false => begin,
    };

    let pending = hidden("pending");
    let result = next.result.clone().unwrap_or_else(|| syn::parse_quote!(_));
    let mut rewriter = Rewriter::new(Setting::Program);
    let step = scope(rewriter.binding([&result], |this| next.step(this, &next.action)));
    let step = quote_spanned!(Span::mixed_site()=> |#pending, #result| #step);
    Ok(at.call("finish", quote!(#begin, #operation, #step)))
}

impl Next {
    /// Takes the action that `choice` chooses.
    fn step(&self, rewriter: &mut Rewriter, choice: &Expr) -> TokenStream {
        let mut branch = |rewriter: &mut Rewriter, choice: &Expr| self.step(rewriter, choice);
        match choice {
            Expr::If(choice) => rewriter.choice(choice, &mut branch),
            Expr::Match(choice) => rewriter.matching(choice, &mut branch),
            Expr::Group(inner) => self.step(rewriter, &inner.expr),
            Expr::Block(block) => match block.block.stmts.split_last() {
                Some((Stmt::Expr(last, _), before)) => rewriter.binding([], |rewriter| {
                    let before = rewriter.statements(before);
                    let last = self.step(rewriter, last);
                    quote!({ #before #last })
                }),
                None => self.stutter(),
                Some((last, _)) => error_expression(expected_action(last)),
            },
            Expr::Tuple(unit) if unit.elems.is_empty() => self.stutter(),
            Expr::Call(call) if let Expr::Path(action) = &*call.func => {
                // The witnesses may read the tokens, so they are evaluated before those are lent.
                let names: Vec<_> = (call.args.iter().enumerate())
                    .map(|(position, witness)| {
                        syn::Ident::new(&format!("__witness{position}"), Extent::of(witness).first)
                    })
                    .collect();
                let witnesses = Vec::from_iter(call.args.iter().map(|own| rewriter.operand(own)));
                let given = (call.args.iter().zip(&names))
                    .map(|(witness, name)| Extent::of(witness).call("as_field", quote!(#name)));
                let lending = self.lending(Some(&action.path));
                let step = self.with_tokens(self.assignments());
                let arguments = Extent::of(call).parenthesized(quote!(#step #(, #given)*));
                quote!({ #lending #(let #names = #witnesses;)* #action #arguments })
            }
            other => error_expression(expected_action(other)),
        }
    }

    fn stutter(&self) -> TokenStream {
        let pending = hidden("pending");
        let step = self.with_tokens(quote!(#pending));
        let lending = self.lending(None);
        quote_spanned!(Span::mixed_site()=> { #lending #step.stutter() })
    }

    /// A token in a variable of its own is ghost code, and can be `mut` at no cost to the program.
    fn lending(&self, action: Option<&syn::Path>) -> Option<TokenStream> {
        let is_in_data = |token: &Expr| !matches!(token, Expr::Path(_));
        (self.tokens.iter().any(is_in_data)).then(|| lending::import(action))
    }

    fn assignments(&self) -> TokenStream {
        let pending = hidden("pending");
        let Some(assign) = &self.assign else {
            return quote!(#pending);
        };
        let (state, body) = (
            &assign.inputs,
            Rewriter::new(Setting::Function).statement(&assign.body),
        );
        quote_spanned!(Extent::of(assign).first=> #pending.assign(|#state| { #body; }))
    }

    fn with_tokens(&self, pending: TokenStream) -> TokenStream {
        let tokens = crate::tokens::lent(self.tokens.iter().collect());
        quote_spanned!(Span::mixed_site()=> #pending.with(&mut #tokens))
    }
}

fn expected_action(found: &impl quote::ToTokens) -> Error {
    Error::new_spanned(
        found,
        "expected an action, as in `model::action()`, or `()` for a stutter",
    )
}

//! The functions and macros that are part of the spec language and need no import.

use super::{Rewriter, Setting, refuse};
use crate::tokens::{Extent, error_expression, last_name, name_of};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Expr, ExprCall, Macro, Pat, Token};

impl Rewriter {
    pub(super) fn builtin(&mut self, call: &ExprCall) -> Option<TokenStream> {
        let at = Extent::of(call);
        let name = name_of(&call.func)?.to_string();
        let arguments: Vec<&Expr> = call.args.iter().collect();
        Some(match (name.as_str(), arguments.as_slice()) {
            ("implies", [premise, conclusion]) => {
                let (premise, conclusion) = (self.value(premise), self.value(conclusion));
                let unless = at.call("not", premise);
                quote_spanned!(at.first=> (#unless || #conclusion))
            }
            ("implies", _) => refuse(call, "write `implies(premise, conclusion)`"),
            ("forall" | "exists", [Expr::Closure(closure)]) if !closure.inputs.is_empty() => {
                let body = self.binding(&closure.inputs, |this| this.value(&closure.body));
                closure.inputs.iter().rfold(body, |body, variable| {
                    at.call(&name, quote_spanned!(at.first=> |#variable| #body))
                })
            }
            ("forall" | "exists", [domain, Expr::Closure(closure)])
                if !closure.inputs.is_empty() =>
            {
                let domain = self.operand(domain);
                let body = self.binding(&closure.inputs, |this| this.value(&closure.body));
                closure.inputs.iter().rfold(body, |body, variable| {
                    let arguments = quote_spanned!(at.first=> #domain, |#variable| #body);
                    at.call(&format!("{name}_in"), arguments)
                })
            }
            ("forall" | "exists", _) => refuse(
                call,
                &format!("write `{name}(domain, |x| condition)` or `{name}(|x: Type| condition)`"),
            ),
            ("view", [data]) => self.value(data),
            ("known", [Expr::Closure(fact)]) if fact.inputs.len() == 1 => {
                at.call("known", self.value(arguments[0]))
            }
            ("known", [token, Expr::Closure(fact)]) if fact.inputs.len() == 1 => {
                let (token, fact) = (self.place(token), self.value(arguments[1]));
                at.call(
                    "known_of",
                    quote_spanned!(at.first=> (#token).instance(), #fact),
                )
            }
            ("initially" | "holds", [cell, Expr::Closure(holds)]) if holds.inputs.len() == 1 => {
                let (cell, holds) = (self.place(cell), self.value(arguments[1]));
                at.call(&name, quote_spanned!(at.first=> &#cell, #holds))
            }
            ("label" | "labelled", [channel, label])
                if name == "labelled" || self.setting == Setting::Program =>
            {
                let (channel, label) = (self.place(channel), self.value(label));
                at.call(&name, quote_spanned!(at.first=> &#channel, #label))
            }
            ("has_counted", [tally, counter, amount]) => {
                let (tally, counter, amount) =
                    (self.place(tally), self.place(counter), self.value(amount));
                at.call(
                    &name,
                    quote_spanned!(at.first=> &#tally, &#counter, #amount),
                )
            }
            ("initially", _) => refuse(
                call,
                "write `initially(lock_or_atomic, |content| condition)`",
            ),
            ("known", _) => refuse(
                call,
                "write `known(|s: &model::State| condition)` or `known(token, |s| condition)`",
            ),
            ("update", [shares, value]) if self.setting == Setting::Program => {
                let shares: Vec<&Expr> = match shares {
                    Expr::Tuple(tuple) => tuple.elems.iter().collect(),
                    whole => vec![whole],
                };
                let (new, value) = (crate::tokens::hidden("new"), self.value(value));
                let shares = crate::tokens::lent(shares);
                let update = at.call("update", quote!(#shares, #new));
                quote_spanned!(at.first=> { let #new = #value; #update })
            }
            ("update", _) if self.setting == Setting::Program => {
                refuse(call, "write `update((share, other_share), value)`")
            }
            _ => return None,
        })
    }

    pub(super) fn macro_call(&mut self, call: &Macro) -> TokenStream {
        let expansion = match last_name(&call.path).as_str() {
            "require" => self.require(call),
            "prove" if self.setting == Setting::Lemma => {
                crate::statements::condition("prove", call.tokens.clone())
            }
            "matches" => self.matches(call),
            "write" | "writeln" => self.write(call),
            "format" => self.format(call),
            _ => {
                let message = "a spec can use only the macros `matches!`, `format!`, `write!`, \
                               `writeln!` and `require!`";
                Err(syn::Error::new_spanned(&call.path, message))
            }
        };
        expansion.unwrap_or_else(error_expression)
    }

    fn require(&mut self, call: &Macro) -> syn::Result<TokenStream> {
        if self.setting != Setting::Action {
            let message = "`require!` belongs in an `#[action]` that takes `&mut State`";
            return Err(syn::Error::new_spanned(&call.path, message));
        }
        let condition = self.conjunction(&arguments(call)?);
        Ok(quote_spanned!(Extent::of(call).first=> if !#condition { return false; }))
    }

    fn matches(&mut self, call: &Macro) -> syn::Result<TokenStream> {
        let (scrutinee, pattern, guard) = call.parse_body_with(|input: ParseStream<'_>| {
            let scrutinee: Expr = input.parse()?;
            input.parse::<Token![,]>()?;
            let pattern = Pat::parse_multi_with_leading_vert(input)?;
            let has_guard = input.parse::<Option<Token![if]>>()?.is_some();
            let guard: Option<Expr> = has_guard.then(|| input.parse()).transpose()?;
            input.parse::<Option<Token![,]>>()?;
            Ok((scrutinee, pattern, guard))
        })?;
        let scrutinee = self.scrutinee(&scrutinee);
        let guard = guard.map(|guard| self.binding([&pattern], |this| this.value(&guard)));
        let guard = guard.into_iter();
        Ok(quote_spanned!(Extent::of(call).first=>
            ::core::matches!(#scrutinee, #pattern #(if #guard)*)
        ))
    }

    fn write(&mut self, call: &Macro) -> syn::Result<TokenStream> {
        let arguments = arguments(call)?;
        let Some((target, template)) = arguments.split_first() else {
            return Err(syn::Error::new_spanned(call, "say which text to write to"));
        };
        let at = Extent::of(call);
        let mut early = Vec::new();
        let template = self.template(template, &mut early);
        let target = self.target(target, &mut early);
        let name = syn::Ident::new(&last_name(&call.path), at.first);
        Ok(quote_spanned!(at.first=> { #(#early)* ::core::#name!(#target #(, #template)*) }))
    }

    fn format(&mut self, call: &Macro) -> syn::Result<TokenStream> {
        let at = Extent::of(call);
        let mut early = Vec::new();
        let template = self.template(&arguments(call)?, &mut early);
        let text = at.call("format_text", quote!(::core::format_args!(#(#template),*)));
        Ok(quote_spanned!(at.first=> ({ #(#early)* #text })))
    }

    /// A format string and its arguments. Literals stay, since rustc folds them into the string.
    fn template(&mut self, arguments: &[Expr], early: &mut Vec<TokenStream>) -> Vec<TokenStream> {
        let rewrite = |argument: &Expr| match argument {
            Expr::Lit(_) => quote!(#argument),
            Expr::Assign(named) => {
                let (name, value) = (&named.left, self.early_value(&named.right, early));
                quote!(#name = #value)
            }
            _ => self.early_value(argument, early),
        };
        arguments.iter().map(rewrite).collect()
    }
}

fn arguments(call: &Macro) -> syn::Result<Vec<Expr>> {
    let arguments = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated)?;
    Ok(arguments.into_iter().collect())
}

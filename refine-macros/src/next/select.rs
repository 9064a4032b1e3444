//! The `select!` of tokio or futures as an operation.
//!
//! A handler may leave by `?` or `break`, so the macro cannot be put into one future. Each branch is wrapped instead.

use super::awaits::bare;
use crate::tokens::{hidden, last_name};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::{Parse, ParseStream};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, FieldPat, Ident, Macro, Pat, Token};

pub struct Select {
    biased: Option<Ident>,
    arms: Vec<(Head, Expr)>,
}

enum Head {
    Branch(Box<Branch>),
    /// `else`, `complete` or `default`.
    Word(TokenTree),
}

struct Branch {
    pattern: Pat,
    future: Expr,
    guard: Option<Expr>,
}

impl Parse for Head {
    fn parse(input: ParseStream<'_>) -> syn::Result<Head> {
        if input.peek2(Token![=>]) {
            return input.parse().map(Head::Word);
        }
        let pattern = Pat::parse_multi_with_leading_vert(input)?;
        input.parse::<Token![=]>()?;
        let future = input.parse()?;
        let guard = input.parse::<Option<Token![,]>>()?.map(|_| {
            input.parse::<Token![if]>()?;
            input.parse()
        });
        Ok(Head::Branch(Box::new(Branch {
            pattern,
            future,
            guard: guard.transpose()?,
        })))
    }
}

impl Parse for Select {
    fn parse(input: ParseStream<'_>) -> syn::Result<Select> {
        let (mut biased, mut arms) = (None, Vec::new());
        if input.peek2(Token![;]) {
            biased = Some(input.parse()?);
            input.parse::<Token![;]>()?;
        }
        while !input.is_empty() {
            let head = input.parse()?;
            input.parse::<Token![=>]>()?;
            arms.push((head, Expr::parse_with_earlier_boundary_rule(input)?));
            input.parse::<Option<Token![,]>>()?;
        }
        Ok(Select { biased, arms })
    }
}

impl Select {
    /// `None` for any other macro, such as crossbeam's of this name.
    pub fn of(call: &Macro) -> Option<Select> {
        let is_named = matches!(last_name(&call.path).as_str(), "select" | "select_biased");
        let mut select: Select = is_named.then(|| call.parse_body().ok())??;
        let has_branch = select.futures().next().is_some();
        has_branch.then_some(select)
    }

    pub fn futures(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.arms.iter_mut().filter_map(|(head, _)| match head {
            Head::Branch(branch) => Some(&mut branch.future),
            Head::Word(_) => None,
        })
    }

    pub fn handlers(&mut self) -> impl Iterator<Item = &mut Expr> {
        self.arms.iter_mut().map(|(_, handler)| handler)
    }

    pub fn in_step(&self, call: &Macro) -> Expr {
        let (aside, path, biased) = (hidden("aside"), &call.path, self.biased.iter());
        let is_of_tokio = path.segments[0].ident == "tokio";
        let arms = self.arms.iter().map(|(head, handler)| {
            let head = match head {
                Head::Branch(branch) => branch.in_step(&aside, is_of_tokio),
                Head::Word(word) => word.to_token_stream(),
            };
            quote_spanned!(Span::mixed_site()=> #head => { #aside.resume(); #handler })
        });
        Expr::Verbatim(quote_spanned! {Span::mixed_site()=>
            ::core::convert::identity(match ::refine::__private::set_aside() {
                #aside => #path! { #(#biased;)* #(#arms,)* },
            })
        })
    }
}

impl Branch {
    fn in_step(&self, aside: &Ident, is_of_tokio: bool) -> TokenStream {
        let (pattern, future, guard) = (&self.pattern, bare(&self.future), self.guard.iter());
        // tokio moves a variable and futures borrows it, so no wrapper fits both.
        if matches!(future, Expr::Path(_)) && !is_of_tokio {
            return quote!(#pattern = #future #(, if #guard)*);
        }
        let (mut test, result) = (pattern.clone(), hidden("result"));
        Unbind.visit_pat_mut(&mut test);
        quote_spanned! {Span::mixed_site()=>
            #pattern = #aside.branch(#future, |#result| ::core::matches!(*#result, #test)) #(, if #guard)*
        }
    }
}

/// Makes a pattern that moves nothing.
struct Unbind;

impl VisitMut for Unbind {
    fn visit_pat_mut(&mut self, pattern: &mut Pat) {
        visit_mut::visit_pat_mut(self, pattern);
        let Pat::Ident(name) = pattern else { return };
        if let Some((_, inner)) = name.subpat.take() {
            *pattern = *inner;
        } else if !name.ident.to_string().starts_with(char::is_uppercase) {
            *pattern = syn::parse_quote!(_);
        }
    }

    fn visit_field_pat_mut(&mut self, field: &mut FieldPat) {
        field.colon_token.get_or_insert_default();
        visit_mut::visit_field_pat_mut(self, field);
    }
}

//! `start!`: the program's Init step.

use crate::spec::{Rewriter, Setting, scope};
use crate::statements::closure;
use crate::tokens::{Extent, call_of, hidden, name_of};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Error, Expr, Token};

const USAGE: &str =
    "write `start!(model { variable: value, .. }, shares(variable, ..), guards(Name, ..))`";

pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let mut arguments = Punctuated::<Expr, Token![,]>::parse_terminated
        .parse2(input)?
        .into_iter();
    let mut values = match arguments.next() {
        Some(Expr::Struct(values)) => values,
        Some(other) => return Err(Error::new_spanned(other, USAGE)),
        None => return Err(Error::new(Span::call_site(), USAGE)),
    };
    let mut arguments = arguments.peekable();
    let mut listed = |name: &str| {
        let list = arguments.next_if(|list| call_of(name, list).is_some());
        list.as_ref()
            .and_then(|list| call_of(name, list))
            .map(names)
            .transpose()
    };
    let (shared, guards) = (listed("shares")?, listed("guards")?);
    if let Some(extra) = arguments.next() {
        return Err(Error::new_spanned(extra, USAGE));
    }

    let model = values.path.clone();
    let at = Extent::of(&model);
    values
        .path
        .segments
        .push(Ident::new("StartValues", at.last).into());
    let values = match (values.dot2_token, &values.rest) {
        (Some(_), None) => {
            let (path, mut rewriter) = (&values.path, Rewriter::new(Setting::Function));
            let members = values.fields.iter().map(|own| &own.member);
            let given = rewriter.values(values.fields.iter().map(|own| &own.expr));
            quote!(#path { #(#members: #given,)* ..#model::__refine_blank() })
        }
        _ => Rewriter::new(Setting::Function).record(&values, Rewriter::value),
    };
    let values = closure(scope(values));
    let start =
        quote_spanned!(Span::mixed_site()=> ::refine::__private::start::<#model::State>(#values));
    if shared.is_none() && guards.is_none() {
        return Ok(start);
    }
    let instance = hidden("instance");
    let shares = shared
        .iter()
        .flatten()
        .map(|variable| quote!(::refine::__private::hand_out::<#model::#variable>(&#instance)));
    let guards = guards
        .iter()
        .flatten()
        .map(|guard| quote!(::refine::__private::hand_out_guards::<#model::#guard>(&#instance)));
    let shares = shares.chain(guards);
    Ok(quote_spanned!(Span::mixed_site()=> { let #instance = #start; (#(#shares),*) }))
}

fn names(list: &syn::ExprCall) -> syn::Result<Vec<Ident>> {
    let mut names = Vec::new();
    for argument in &list.args {
        let name = name_of(argument).ok_or_else(|| {
            Error::new_spanned(argument, "expected the name of a variable or a guard")
        })?;
        if names.contains(name) {
            return Err(Error::new(
                name.span(),
                format!("`{name}` is handed out twice"),
            ));
        }
        names.push(name.clone());
    }
    Ok(names)
}

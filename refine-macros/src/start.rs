//! `start!`: the program's Init step.

use crate::spec::{Rewriter, Setting, scope};
use crate::statements::closure;
use crate::tokens::{Extent, call_of, hidden, name_of};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Error, Expr, Token};

const USAGE: &str = "write `start!(model { variable: value, .. }, shares(variable, ..))`";

pub fn expand(input: TokenStream) -> syn::Result<TokenStream> {
    let mut arguments = Punctuated::<Expr, Token![,]>::parse_terminated
        .parse2(input)?
        .into_iter();
    let mut values = match arguments.next() {
        Some(Expr::Struct(values)) => values,
        Some(other) => return Err(Error::new_spanned(other, USAGE)),
        None => return Err(Error::new(Span::call_site(), USAGE)),
    };
    let shared = arguments
        .next()
        .map(|shares| variables(&shares))
        .transpose()?;
    if let Some(extra) = arguments.next() {
        return Err(Error::new_spanned(extra, USAGE));
    }

    let model = values.path.clone();
    let at = Extent::of(&model);
    values
        .path
        .segments
        .push(Ident::new("StartValues", at.last).into());
    let values = closure(scope(
        Rewriter::new(Setting::Function).value(&Expr::Struct(values)),
    ));
    let start =
        quote_spanned!(Span::mixed_site()=> ::refine::__private::start::<#model::State>(#values));
    let Some(shared) = shared else {
        return Ok(start);
    };
    let instance = hidden("instance");
    let shares = shared
        .iter()
        .map(|variable| quote!(::refine::__private::hand_out::<#model::#variable>(&#instance)));
    Ok(quote_spanned!(Span::mixed_site()=> { let #instance = #start; (#(#shares),*) }))
}

fn variables(shares: &Expr) -> syn::Result<Vec<Ident>> {
    let call = call_of("shares", shares).ok_or_else(|| Error::new_spanned(shares, USAGE))?;
    let mut variables = Vec::new();
    for argument in &call.args {
        let variable = name_of(argument)
            .ok_or_else(|| Error::new_spanned(argument, "expected the name of a variable"))?;
        if variables.contains(variable) {
            let message = format!("the share of `{variable}` is handed out twice");
            return Err(Error::new(variable.span(), message));
        }
        variables.push(variable.clone());
    }
    Ok(variables)
}

//! `#[invariant]` on a type. All of a type's invariants become one method, gathered as contracts are.

use crate::spec::{Rewriter, Setting};
use crate::statements::{conditions, spec_body};
use crate::tokens::{error_beside, take_deferred};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::{Data, DeriveInput, Error};

pub fn defer(args: TokenStream, item: TokenStream) -> TokenStream {
    let deferred = parse_type(item.clone()).and_then(|mut ty| {
        conditions(args.clone())?;
        ty.attrs
            .push(syn::parse_quote!(#[::refine::__private::invariants(#args)]));
        Ok(ty.into_token_stream())
    });
    deferred.unwrap_or_else(|error| error_beside(error, item))
}

fn parse_type(item: TokenStream) -> syn::Result<DeriveInput> {
    match syn::parse2::<DeriveInput>(item) {
        Ok(ty) if !matches!(ty.data, Data::Union(_)) => Ok(ty),
        _ => Err(Error::new(
            Span::call_site(),
            "`#[invariant]` belongs on a struct or an enum; in a loop, write `loop_invariant!(..)`",
        )),
    }
}

pub fn expand(first: TokenStream, item: TokenStream) -> TokenStream {
    let expanded = parse_type(item.clone()).and_then(|ty| add_method(first, ty));
    expanded.unwrap_or_else(|error| error_beside(error, item))
}

fn add_method(first: TokenStream, mut ty: DeriveInput) -> syn::Result<TokenStream> {
    let mut invariants = conditions(first)?;
    for more in take_deferred(&mut ty.attrs, "invariants") {
        invariants.extend(conditions(more)?);
    }
    let body = spec_body(Rewriter::new(Setting::Function).conjunction(&invariants));
    let name = &ty.ident;
    let this = syn::Token![self](name.span());
    let (impl_generics, type_generics, where_clause) = ty.generics.split_for_impl();
    Ok(quote_spanned! {Span::mixed_site()=>
        #ty

        impl #impl_generics #name #type_generics #where_clause {
            #[allow(dead_code)]
            #[inline]
            fn __refine_invariant(&#this) -> bool #body
        }
    })
}

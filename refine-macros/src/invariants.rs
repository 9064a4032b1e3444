//! `#[invariant]` on a type. All of a type's invariants become one method, gathered as contracts are.

use crate::spec::{Rewriter, Setting};
use crate::statements::{conditions, spec_body};
use crate::tokens::{Extent, error_beside, take_attributes, take_deferred};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{Data, DeriveInput, Error, Expr, ExprClosure, Field, Member, Token};

pub fn defer(args: TokenStream, item: TokenStream) -> TokenStream {
    let deferred = parse_type(item.clone()).and_then(|mut ty| {
        optional_conditions(args.clone())?;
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
    let mut invariants = optional_conditions(first)?;
    for more in take_deferred(&mut ty.attrs, "invariants") {
        invariants.extend(optional_conditions(more)?);
    }
    let body = spec_body(Rewriter::new(Setting::Function).conjunction(&invariants));
    let name = &ty.ident;
    let this = Token![self](name.span());
    let mut of_fields = TokenStream::new();
    if let Data::Struct(data) = &mut ty.data {
        let members: Vec<Member> = data.fields.members().collect();
        for (field, member) in data.fields.iter_mut().zip(members) {
            of_fields.extend(
                field_methods(field, &member, this).unwrap_or_else(Error::into_compile_error),
            );
        }
    }
    let (impl_generics, type_generics, where_clause) = ty.generics.split_for_impl();
    Ok(quote_spanned! {Span::mixed_site()=>
        #ty

        impl #impl_generics #name #type_generics #where_clause {
            #[allow(dead_code)]
            #[inline]
            fn __refine_invariant(&#this) -> bool #body

            #of_fields
        }
    })
}

/// A bare `#[invariant]` only allows those on fields.
fn optional_conditions(args: TokenStream) -> syn::Result<Vec<Expr>> {
    if args.is_empty() {
        Ok(Vec::new())
    } else {
        conditions(args)
    }
}

/// Turns a field's `#[invariant(|index, content| ..)]` and `#[mirrors(atomic)]` into methods.
fn field_methods(
    field: &mut Field,
    member: &Member,
    this: Token![self],
) -> syn::Result<TokenStream> {
    let [invariants, links] =
        ["invariant", "mirrors"].map(|name| take_attributes(&mut field.attrs, name));
    if let Some(second) = invariants.get(1).or(links.get(1)) {
        return Err(Error::new_spanned(
            second,
            "a field has this attribute once; join conditions with `&&`",
        ));
    }
    let (at, mut methods) = (Extent::of(&field.ty), Vec::new());
    if let Some(attr) = invariants.first() {
        let usage = || {
            Error::new_spanned(
                attr,
                "write `#[invariant(|content| ..)]` or `#[invariant(|index, content| ..)]`",
            )
        };
        let closure: ExprClosure = attr.parse_args().map_err(|_| usage())?;
        let index = match closure.inputs.len() {
            1 => quote!(_,),
            2 => quote!(),
            _ => return Err(usage()),
        };
        let (inputs, holds) = (
            &closure.inputs,
            Rewriter::new(Setting::Function).conjunction([&*closure.body]),
        );
        let call = at.call(
            "cell_invariant",
            quote!(&#this.#member, |#index #inputs| #holds),
        );
        methods.push((format_ident!("__refine_cells_{}", member), call));
    }
    if let Some(attr) = links.first() {
        let atomic: Member = attr.parse_args()?;
        let call = at.call("mirrors", quote!(&#this.#member, &#this.#atomic));
        methods.push((
            format_ident!("__refine_link_{}", member),
            quote!(#call; true),
        ));
    }
    let method = |(name, body)| {
        let body = spec_body(body);
        quote_spanned!(Span::mixed_site()=> #[allow(dead_code)] #[inline] fn #name(&#this) -> bool #body)
    };
    Ok(methods.into_iter().map(method).collect())
}

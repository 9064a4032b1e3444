//! Makes a struct or an enum a mathematical value: `#[derive(Value)]`, and the types of a model.

mod reflect;

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use syn::{Data, DeriveInput, Error, parse_quote};

pub fn derive(item: TokenStream) -> syn::Result<TokenStream> {
    let ty: DeriveInput = syn::parse2(item)?;
    if let Data::Union(data) = &ty.data {
        let message = "`Value` can be derived for a struct or an enum";
        return Err(Error::new(data.union_token.span, message));
    }
    if let Some(lifetime) = ty.generics.lifetimes().next() {
        let message = "a `Value` owns its parts, so it has no lifetime";
        return Err(Error::new_spanned(lifetime, message));
    }
    let (name, impls) = (&ty.ident, impls(&ty));
    let (generics, arguments, bounds) = ty.generics.split_for_impl();
    Ok(quote_spanned! {Span::mixed_site().located_at(name.span())=>
        const _: () = {
            #impls

            // The verifier knows the type by this method.
            #[allow(dead_code)]
            impl #generics #name #arguments #bounds {
                #[inline]
                fn __refine_value(&self) { ::refine::__private::pure(); }
            }

            // A debug build makes copies, which would run the destructor.
            #[allow(dead_code)]
            trait ValueMustNotImplementDrop {}
            #[allow(drop_bounds)]
            impl<T: ::core::ops::Drop> ValueMustNotImplementDrop for T {}
            impl #generics ValueMustNotImplementDrop for #name #arguments #bounds {}
        };
    })
}

/// Those of the runtime's traits.
pub fn impls(ty: &DeriveInput) -> TokenStream {
    let (name, mut generics) = (&ty.ident, ty.generics.clone());
    let bounds = &mut generics.make_where_clause().predicates;
    for parameter in ty.generics.type_params() {
        let parameter = &parameter.ident;
        bounds.push(parse_quote!(#parameter: ::refine::__private::Structural));
    }
    // Then a field such as a `Cell` is one error, at that field.
    bounds.push(parse_quote!(for<'any> Self: ::core::marker::Send + ::core::marker::Sync));
    let (generics, arguments, bounds) = generics.split_for_impl();
    let methods = reflect::methods(ty);
    quote_spanned! {Span::mixed_site()=>
        #[automatically_derived]
        impl #generics ::refine::__private::Structural for #name #arguments #bounds {
            #methods
        }

        #[automatically_derived]
        impl #generics ::refine::Mathematical for #name #arguments #bounds {}

        #[automatically_derived]
        impl #generics ::refine::__private::Viewed for #name #arguments #bounds {
            type View = Self;

            #[inline]
            fn view(&self) -> Self {
                ::refine::__private::pure();
                ::refine::__private::Structural::duplicate(self)
            }
        }
    }
}

/// What std's derives would give, but they would demand the same traits of each field.
pub fn standard_traits(name: &syn::Ident) -> TokenStream {
    let own = quote_spanned!(Span::mixed_site()=> ::refine::__private::Structural);
    quote_spanned! {Span::mixed_site()=>
        #[automatically_derived]
        impl ::core::clone::Clone for #name {
            #[inline]
            fn clone(&self) -> Self { #own::duplicate(self) }
        }

        #[automatically_derived]
        impl ::core::fmt::Debug for #name {
            #[inline]
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result { #own::show(self, f) }
        }

        #[automatically_derived]
        impl ::core::cmp::PartialEq for #name {
            #[inline]
            fn eq(&self, other: &Self) -> bool { #own::same(self, other) }
        }

        #[automatically_derived]
        impl ::core::cmp::Eq for #name {}

        #[automatically_derived]
        impl ::core::cmp::PartialOrd for #name {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> ::core::option::Option<::core::cmp::Ordering> {
                ::core::option::Option::Some(::core::cmp::Ord::cmp(self, other))
            }
        }

        #[automatically_derived]
        impl ::core::cmp::Ord for #name {
            #[inline]
            fn cmp(&self, other: &Self) -> ::core::cmp::Ordering { #own::compare(self, other) }
        }

        #[automatically_derived]
        impl ::core::hash::Hash for #name {
            #[inline]
            fn hash<H: ::core::hash::Hasher>(&self, state: &mut H) { #own::hash_into(self, state) }
        }
    }
}

//! `#[foreign]` on a type alias and on a `use`. Each becomes a function, since the verifier reads only bodies.

use crate::contract;
use crate::tokens::{Extent, error_beside};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::parse::{ParseStream, Parser};
use syn::{Error, Ident, Item, ItemType, ItemUse, Token, Type, UseTree};

pub fn expand(args: TokenStream, item: TokenStream) -> TokenStream {
    let declared = match syn::parse2(item.clone()) {
        Ok(Item::Type(alias)) => of_type(args, &alias),
        Ok(Item::Use(import)) => of_crate(&args, &import),
        Ok(Item::Fn(_)) | Err(_) => return contract::defer("foreign", args, item),
        Ok(_) => Err(Error::new(
            Span::call_site(),
            "`#[foreign]` belongs on a function, a type alias or a `use`",
        )),
    };
    match declared {
        Ok(declaration) => {
            quote!(#[allow(dead_code, type_alias_bounds, unused_imports)] #item #declaration)
        }
        Err(error) => error_beside(error, item),
    }
}

/// The verifier checks these words, and says what is wrong with them.
pub fn marker(at: Extent, words: &TokenStream) -> TokenStream {
    at.call("foreign", words.to_string().into_token_stream())
}

fn of_type(args: TokenStream, alias: &ItemType) -> syn::Result<TokenStream> {
    let (words, related) = split_off_type.parse2(args)?;
    let (at, ty) = (Extent::of(&alias.ident), &alias.ty);
    let is_view = |word| matches!(word, TokenTree::Ident(word) if word == "view");
    let (generics, implementation) = match &related {
        Some(view) if words.clone().into_iter().any(is_view) => crate::view::declare(alias, view),
        _ => (alias.generics.clone(), TokenStream::new()),
    };
    let name = format_ident!("__refine_type_{}", alias.ident, span = at.first);
    let (generics, _, bounds) = generics.split_for_impl();
    let (marker, related) = (marker(at, &words), related.into_iter());
    Ok(quote_spanned! {at.first=>
        #[allow(dead_code, non_snake_case, unused_parens, clippy::all, clippy::pedantic)]
        fn #name #generics(_: &(#ty) #(, _: &(#related))*) #bounds {
            #implementation
            #marker
        }
    })
}

/// The words without the type of `content = Type` or `view = Type`, and that type.
fn split_off_type(input: ParseStream<'_>) -> syn::Result<(TokenStream, Option<Type>)> {
    let (mut words, mut related) = (TokenStream::new(), None);
    while !input.is_empty() {
        match input.parse()? {
            TokenTree::Ident(word) if word == "content" || word == "view" => {
                input.parse::<Token![=]>()?;
                if related.replace(input.parse()?).is_some() {
                    let message = "a type has one `content` or one `view`";
                    return Err(Error::new(word.span(), message));
                }
                words.extend(Some(word).filter(|word| word == "view"));
            }
            other => words.extend([other]),
        }
    }
    Ok((words, related))
}

fn of_crate(args: &TokenStream, import: &ItemUse) -> syn::Result<TokenStream> {
    let name: &Ident = match &import.tree {
        UseTree::Name(own) => &own.ident,
        UseTree::Rename(own) => &own.ident,
        other => {
            let message = "name a crate: `#[foreign(versions = \"1.2\")] use name as _;`";
            return Err(Error::new_spanned(other, message));
        }
    };
    let (at, function) = (Extent::of(name), format_ident!("__refine_versions_{name}"));
    let marker = marker(at, args);
    Ok(quote_spanned!(at.first=> #[allow(dead_code)] fn #function() { #marker }))
}

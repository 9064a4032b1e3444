//! Does the work of `#[foreign]` for a package that does not depend on Refine, as `survey` needs the catalog too.

use crate::catalog::OF_TYPE;
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Item, Token, Type};

/// What the expansion calls. MIR spells this module as it does the runtime.
pub const STAND_IN: &str = "mod refine { pub fn foreign(_: &str) {} }";

pub fn expanded(source: &str) -> syn::Result<String> {
    let mut items = syn::parse_file(source)?.items;
    expand_all(&mut items)?;
    Ok(quote!(#(#items)*).to_string())
}

fn expand_all(items: &mut Vec<Item>) -> syn::Result<()> {
    // These are the runtime's prelude and the statement of versions.
    items.retain(|item| match item {
        Item::Use(import) => {
            let text = import.to_token_stream().to_string();
            !text.starts_with("use refine") && !text.contains("foreign")
        }
        _ => true,
    });
    items.iter_mut().try_for_each(expand)
}

fn expand(item: &mut Item) -> syn::Result<()> {
    let words = match item {
        Item::Mod(syn::ItemMod {
            content: Some((_, items)),
            ..
        }) => return expand_all(items),
        Item::Fn(function) => take_words(&mut function.attrs),
        Item::Type(alias) => take_words(&mut alias.attrs),
        _ => None,
    };
    match (&mut *item, words) {
        (Item::Fn(function), Some(words)) => {
            let words = words.to_string();
            let marker = syn::parse_quote!(crate::refine::foreign(#words););
            function.block.stmts.insert(0, marker);
        }
        (Item::Type(alias), Some(words)) => {
            let (words, content) = split_off_content.parse2(words)?;
            let (name, ty) = (format_ident!("{OF_TYPE}{}", alias.ident), &alias.ty);
            let (attrs, content) = (&alias.attrs, content.into_iter());
            let (generics, _, bounds) = alias.generics.split_for_impl();
            *item = Item::Verbatim(quote! {
                #alias
                #(#attrs)* fn #name #generics(_: &(#ty) #(, _: &(#content))*) #bounds {
                    crate::refine::foreign(#words)
                }
            });
        }
        _ => {}
    }
    Ok(())
}

fn take_words(attrs: &mut Vec<Attribute>) -> Option<TokenStream> {
    let position = attrs
        .iter()
        .position(|own| own.path().is_ident("foreign"))?;
    let list = attrs.remove(position).meta.require_list().ok().cloned();
    Some(list.map(|list| list.tokens).unwrap_or_default())
}

fn split_off_content(input: ParseStream<'_>) -> syn::Result<(String, Option<Type>)> {
    let (mut words, mut content) = (TokenStream::new(), None);
    while !input.is_empty() {
        match input.parse()? {
            proc_macro2::TokenTree::Ident(word) if word == "content" => {
                input.parse::<Token![=]>()?;
                content = Some(input.parse()?);
            }
            other => words.extend([other]),
        }
    }
    Ok((words.to_string(), content))
}

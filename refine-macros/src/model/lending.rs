//! A step borrows its shares by `&` if its action cannot write one, so a guard need not be `mut`.
//!
//! The model has an alias of a trait for each action, which `next!` imports. They are in a module of their own, or
//! `use model::*` would bring them all into scope.

use crate::tokens::last_name;
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::{FnArg, Item, ItemFn, Pat, Path, PathArguments, ReturnType};

fn module_name() -> Ident {
    Ident::new("__refine_lends", Span::mixed_site())
}

/// `aliases` come from `declare`.
pub fn module(aliases: &TokenStream) -> TokenStream {
    let name = module_name();
    quote_spanned! {Span::mixed_site()=>
        #[doc(hidden)]
        #[allow(unused_imports)]
        pub mod #name { #aliases }
    }
}

/// The variables that observe a stream, and so have no share.
pub fn observed(items: &[Item]) -> Vec<Ident> {
    let states = items.iter().filter_map(|item| match item {
        Item::Struct(own) if own.ident == "State" => Some(&own.fields),
        _ => None,
    });
    let fields = states.flatten().filter(|field| {
        (field.attrs.iter())
            .any(|attr| last_name(attr.path()) == "observe" && attr.meta.require_list().is_ok())
    });
    fields.filter_map(|field| field.ident.clone()).collect()
}

pub fn declare(action: &ItemFn, observed: &[Ident]) -> TokenStream {
    let only_reads = match (action.sig.inputs.first(), &action.sig.output) {
        (Some(FnArg::Typed(first)), ReturnType::Default) if let Pat::Ident(state) = &*first.pat => {
            !may_write(action.block.to_token_stream(), &state.ident, observed)
        }
        _ => false,
    };
    let name = if only_reads { "Unchanged" } else { "Changed" };
    let (name, alias) = (Ident::new(name, Span::mixed_site()), &action.sig.ident);
    quote_spanned!(Span::mixed_site()=> pub use ::refine::__private::#name as #alias;)
}

/// Whether `code` names the state outside its conditions and its I/O.
fn may_write(code: TokenStream, state: &Ident, observed: &[Ident]) -> bool {
    use TokenTree::{Group, Ident as Word, Punct};
    let is_observed = |tokens: &[TokenTree]| matches!(tokens, [Word(own), Punct(dot), Word(field), ..] if own == state && dot.as_char() == '.' && observed.contains(field));
    let tokens = Vec::from_iter(code);
    (0..tokens.len()).any(|position| match tokens.split_at(position) {
        ([.., Word(name), Punct(bang)], [Group(arguments), ..])
            if bang.as_char() == '!'
                && (name == "require" || is_observed(&Vec::from_iter(arguments.stream()))) =>
        {
            false
        }
        (_, [Group(inner), ..]) => may_write(inner.stream(), state, observed),
        (_, rest @ [Word(own), ..]) => own == state && !is_observed(rest),
        _ => false,
    })
}

/// `None` is a stutter. An action that is named without its model has no alias in scope.
pub fn import(action: Option<&Path>) -> TokenStream {
    let Some(mut path) = action.cloned() else {
        return quote_spanned!(Span::mixed_site()=> #[allow(unused_imports)] use ::refine::__private::Unchanged as _;);
    };
    let model = path.segments.iter().nth_back(1);
    if model.is_none_or(|own| {
        ["self", "super", "crate"]
            .iter()
            .any(|word| own.ident == word)
    }) {
        return TokenStream::new();
    }
    let last = path.segments.len() - 1;
    path.segments.insert(last, module_name().into());
    for segment in &mut path.segments {
        segment.arguments = PathArguments::None;
        // In the first edition, an import with the user's spans would start at the crate's root.
        if segment.ident != "$crate" && path.leading_colon.is_none() {
            segment
                .ident
                .set_span(Span::mixed_site().located_at(segment.ident.span()));
        }
    }
    quote_spanned!(Span::mixed_site()=> #[allow(unused_imports)] use #path as _;)
}

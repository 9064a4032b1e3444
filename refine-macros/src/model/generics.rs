//! A generic model is one model, of abstract values. So its tokens put no bound on the program's types.
//!
//! It goes into an inner module of the same name, with its parameters erased. Outside, its state and its variables
//! have aliases that take arguments and ignore them.

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Error, GenericArgument, GenericParam, Generics, Item, ItemMod, Path, PathArguments, Type,
    WherePredicate,
};

pub struct Parameters {
    names: Vec<Ident>,
    /// The state and its variables.
    aliased: Vec<Ident>,
    /// The model's own types and functions.
    items: Vec<Ident>,
    errors: Vec<Error>,
}

impl Parameters {
    /// Erases the type parameters of `State` from all items. `None` if it has none.
    pub fn erase(module: &mut ItemMod, errors: &mut Vec<Error>) -> Option<Parameters> {
        let items = &mut module.content.as_mut()?.1;
        let state = items.iter().find_map(|item| match item {
            Item::Struct(own) if own.ident == "State" => Some(own),
            _ => None,
        })?;
        state.generics.type_params().next()?;
        let variables = state.fields.iter().filter_map(|field| field.ident.clone());
        let mut parameters = Parameters {
            names: Vec::from_iter(state.generics.type_params().map(|own| own.ident.clone())),
            aliased: variables.chain([state.ident.clone()]).collect(),
            items: items.iter().filter_map(name_of).cloned().collect(),
            errors: Vec::new(),
        };
        for item in items {
            match syn::parse2(one_level_down(item.to_token_stream())) {
                Ok(moved) => *item = moved,
                Err(error) => errors.push(error),
            }
            parameters.visit_item_mut(item);
        }
        errors.append(&mut parameters.errors);
        Some(parameters)
    }

    /// What the parameters mean inside.
    pub fn meanings(&self) -> TokenStream {
        let names = &self.names;
        quote_spanned!(Span::mixed_site()=> #(type #names = ::refine::__private::Abstract;)*)
    }

    pub fn wrap(&self, mut inner: ItemMod) -> TokenStream {
        let (attrs, name) = (std::mem::take(&mut inner.attrs), inner.ident.clone());
        let visibility = std::mem::replace(&mut inner.vis, syn::parse_quote!(pub));
        let (names, aliased) = (&self.names, &self.aliased);
        let parameters = quote!(<#(#names = ()),*>);
        let erased =
            quote!(<(#(::core::marker::PhantomData<#names>,)*) as ::refine::__private::Erased>);
        let docs = aliased
            .iter()
            .map(|own| format!("The model's `{own}`, for any arguments."));
        let aliases = aliased.iter().zip(docs).map(|(own, doc)| {
            quote_spanned!(Span::mixed_site()=> #[doc = #doc] pub type #own #parameters = #erased::To<self::#name::#own>;)
        });
        // An inner attribute cannot come before the module.
        let attrs = attrs.into_iter().map(|attr| syn::Attribute {
            style: syn::AttrStyle::Outer,
            ..attr
        });
        quote_spanned! {Span::mixed_site()=>
            #(#attrs)*
            #[allow(unused_imports, non_camel_case_types, clippy::module_inception)]
            #visibility mod #name {
                pub use self::#name::*;
                #(#aliases)*
                #[doc(hidden)]
                #inner
            }
        }
    }

    fn is_parameter(&self, ty: &Type) -> bool {
        matches!(ty, Type::Path(own) if self.names.iter().any(|name| own.path.is_ident(name)))
    }
}

fn name_of(item: &Item) -> Option<&Ident> {
    match item {
        Item::Struct(own) => Some(&own.ident),
        Item::Enum(own) => Some(&own.ident),
        Item::Type(own) => Some(&own.ident),
        Item::Fn(own) => Some(&own.sig.ident),
        _ => None,
    }
}

/// Each path that starts with `super` gets one more.
fn one_level_down(tokens: TokenStream) -> TokenStream {
    let tokens = Vec::from_iter(tokens);
    let is_colon = |token: Option<&TokenTree>| matches!(token, Some(TokenTree::Punct(own)) if own.as_char() == ':');
    let moved = |(position, token): (usize, &TokenTree)| match token {
        TokenTree::Group(group) => {
            let mut moved = Group::new(group.delimiter(), one_level_down(group.stream()));
            moved.set_span(group.span());
            moved.into_token_stream()
        }
        TokenTree::Ident(word)
            if word == "super"
                && is_colon(tokens.get(position + 1))
                && !(position >= 2
                    && is_colon(tokens.get(position - 1))
                    && is_colon(tokens.get(position - 2))) =>
        {
            quote_spanned!(word.span()=> super::super)
        }
        other => other.to_token_stream(),
    };
    tokens.iter().enumerate().map(moved).collect()
}

impl VisitMut for Parameters {
    fn visit_generics_mut(&mut self, generics: &mut Generics) {
        let is_kept = |own: &GenericParam| !matches!(own, GenericParam::Type(own) if self.names.contains(&own.ident));
        generics.params = std::mem::take(&mut generics.params)
            .into_iter()
            .filter(is_kept)
            .collect();
        if let Some(bounds) = &mut generics.where_clause {
            let is_kept = |own: &WherePredicate| !matches!(own, WherePredicate::Type(own) if self.is_parameter(&own.bounded_ty));
            bounds.predicates = std::mem::take(&mut bounds.predicates)
                .into_iter()
                .filter(is_kept)
                .collect();
        }
    }

    fn visit_path_mut(&mut self, path: &mut Path) {
        if let Some(first) = path.segments.first_mut()
            && self.items.contains(&first.ident)
            && let PathArguments::AngleBracketed(list) = &first.arguments
        {
            let is_erased = |own: &GenericArgument| matches!(own, GenericArgument::Type(ty) if self.is_parameter(ty));
            if !list.args.iter().all(is_erased) {
                let message =
                    "an item of a generic model takes only the parameters of `State` as arguments";
                self.errors.push(Error::new_spanned(list, message));
            }
            first.arguments = PathArguments::None;
        }
        visit_mut::visit_path_mut(self, path);
    }
}

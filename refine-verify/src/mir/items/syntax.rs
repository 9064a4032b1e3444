//! Reads parts of declarations from tokens.

use super::{Lending, TypeDefinition, VariantDefinition};
use proc_macro2::{Delimiter, Group, Spacing, TokenTree};
use syn::ext::IdentExt;

pub fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(name)) if name == word)
}

/// Whether it is a `:` that is no part of a `::`.
pub fn is_colon(token: Option<&TokenTree>) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == ':' && punct.spacing() == Spacing::Alone)
}

/// Up to and including the next `;`.
pub fn statement(tokens: &[TokenTree]) -> &[TokenTree] {
    let end = tokens.iter().position(|token| is_punct(Some(token), ';'));
    &tokens[..=end.unwrap_or(0)]
}

/// Whether an expression names nothing.
pub fn is_literal(tokens: impl IntoIterator<Item = TokenTree>) -> bool {
    tokens.into_iter().all(|token| match token {
        TokenTree::Ident(name) => name == "true" || name == "false",
        TokenTree::Group(group) => is_literal(group.stream()),
        // A closure starts with it.
        TokenTree::Punct(punct) => punct.as_char() != '|',
        TokenTree::Literal(_) => true,
    })
}

pub fn is_punct(token: Option<&TokenTree>, character: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == character)
}

/// Each token with the number of `<` that are open at it.
pub fn with_angle_depth(tokens: &[TokenTree]) -> impl Iterator<Item = (usize, &TokenTree, i32)> {
    tokens
        .iter()
        .enumerate()
        .scan(0, |depth, (position, token)| {
            let is_arrow = position > 0 && is_punct(tokens.get(position - 1), '-');
            *depth += i32::from(is_punct(Some(token), '<'))
                - i32::from(is_punct(Some(token), '>') && !is_arrow);
            Some((position, token, *depth))
        })
}

/// The tokens before an item's `;` or its braces, and those braces.
pub fn split_item(tokens: &[TokenTree]) -> (&[TokenTree], Option<&Group>) {
    let end = with_angle_depth(tokens).find_map(|(position, token, depth)| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace && depth <= 0 => {
            Some((position, Some(group)))
        }
        _ => is_punct(Some(token), ';').then_some((position, None)),
    });
    end.map_or((tokens, None), |(position, body)| {
        (&tokens[..position], body)
    })
}

pub fn generic_names(header: &[TokenTree]) -> Vec<String> {
    let Some(open) = header
        .iter()
        .take(3)
        .position(|token| is_punct(Some(token), '<'))
    else {
        return Vec::new();
    };
    let list = &header[open..];
    let starts_parameter = |position: usize| {
        position == 1
            || is_punct(list.get(position - 2), '#')
            || is_punct(list.get(position - 1), ',')
    };
    // A `const` anywhere else is that of a pointer type.
    let declares = |position: usize| match is_word(list.get(position - 1), "const") {
        true => starts_parameter(position - 1),
        false => starts_parameter(position) && !is_word(list.get(position), "const"),
    };
    let is_impl_of_generic_type = open == 2 && is_word(header.first(), "impl");
    with_angle_depth(list)
        .take_while(|&(_, _, depth)| depth > 0 && !is_impl_of_generic_type)
        .filter_map(|(position, token, depth)| match token {
            TokenTree::Ident(name) if depth == 1 && declares(position) => {
                Some(name.unraw().to_string())
            }
            _ => None,
        })
        .collect()
}

pub fn lending(header: &[TokenTree]) -> Lending {
    let tokens = flattened(header);
    let is_lifetime = |own: &[TokenTree]| is_punct(own.first(), '\'');
    let is_named = |own: &[TokenTree]| is_lifetime(own) && !is_word(own.get(1), "_");
    if (tokens.windows(3)).any(|own| is_named(own) && is_word(own.last(), "mut")) {
        return Lending::Named;
    }
    let arrow = with_angle_depth(header).find(|&(position, token, depth)| {
        depth == 0 && is_punct(Some(token), '-') && is_punct(header.get(position + 1), '>')
    });
    let rest = &header[arrow.map_or(header.len(), |(position, ..)| position)..];
    let end = rest.iter().position(|token| is_word(Some(token), "where"));
    let result = flattened(&rest[..end.unwrap_or(rest.len())]);
    let elides = result.iter().any(|token| is_punct(Some(token), '&'))
        || result
            .windows(2)
            .any(|own| is_lifetime(own) && !is_named(own));
    if !elides && result.iter().any(|token| is_word(Some(token), "dyn")) {
        Lending::ElidedWithStaticObject
    } else {
        Lending::Elided
    }
}

/// Without the brackets of groups.
fn flattened(tokens: &[TokenTree]) -> Vec<TokenTree> {
    let inner = |token: &TokenTree| match token {
        TokenTree::Group(group) => flattened(&Vec::from_iter(group.stream())),
        _ => vec![token.clone()],
    };
    tokens.iter().flat_map(inner).collect()
}

/// The last name outside `<..>` and before `where`.
pub fn implemented_type(header: &[TokenTree]) -> String {
    let outer = with_angle_depth(header)
        .filter(|&(_, token, depth)| depth == 0 && matches!(token, TokenTree::Ident(_)));
    let names = outer
        .map(|(_, name, _)| name.to_string())
        .take_while(|name| name != "where");
    names.last().unwrap_or_default()
}

pub fn type_definition(tokens: &[TokenTree]) -> Option<TypeDefinition> {
    let variant = |name: String, fields: &syn::Fields, has_discriminant| {
        let names = fields.members().map(|member| match member {
            syn::Member::Named(name) => name.unraw().to_string(),
            syn::Member::Unnamed(position) => position.index.to_string(),
        });
        let public = fields.iter().enumerate();
        let public = public.filter(|(_, field)| matches!(field.vis, syn::Visibility::Public(_)));
        VariantDefinition {
            name,
            public_fields: public.map(|(position, _)| position).collect(),
            fields: names.collect(),
            has_discriminant,
            has_constructor: !matches!(fields, syn::Fields::Named(_)),
        }
    };
    let (is_enum, variants) =
        match syn::parse2::<syn::DeriveInput>(tokens.iter().cloned().collect())
            .ok()?
            .data
        {
            syn::Data::Struct(data) => (false, vec![variant(String::new(), &data.fields, false)]),
            syn::Data::Enum(data) => {
                let variants = data.variants.iter();
                (
                    true,
                    variants
                        .map(|one| {
                            variant(
                                one.ident.unraw().to_string(),
                                &one.fields,
                                one.discriminant.is_some(),
                            )
                        })
                        .collect(),
                )
            }
            syn::Data::Union(_) => return None,
        };
    Some(TypeDefinition { is_enum, variants })
}

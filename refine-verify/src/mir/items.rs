//! What MIR leaves out: the variants and field names of types, and which functions are public.
//!
//! It is read from the crate as rustc prints it after macro expansion and `cfg`. Only the shape of
//! declarations is taken from there; every type comes from MIR.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use std::collections::{HashMap, HashSet};
use syn::ext::IdentExt;

#[derive(Debug)]
pub struct TypeDefinition {
    pub is_enum: bool,
    /// A struct has one, with an empty name.
    pub variants: Vec<VariantDefinition>,
}

#[derive(Debug)]
pub struct VariantDefinition {
    pub name: String,
    pub fields: Vec<String>,
    pub has_discriminant: bool,
}

#[derive(Default)]
pub struct Items {
    /// By path. `None` for a union, and for a path that two types share.
    types: HashMap<String, Option<TypeDefinition>>,
    /// How many functions with a body have each name.
    pub function_counts: HashMap<String, usize>,
    /// The names of `pub` functions.
    pub public: HashSet<String>,
    /// The names of functions that foreign code can call.
    pub exported: HashSet<String>,
    /// The names of functions whose signature names a lifetime.
    pub with_lifetimes: HashSet<String>,
    /// The names of functions whose result type does not start with `&`.
    pub without_reference_result: HashSet<String>,
    pub traits: HashSet<String>,
    pub root_names: HashSet<String>,
    pub generic_names: HashSet<String>,
}

impl Items {
    pub fn read(expanded: &str) -> Result<Items, String> {
        let tokens: TokenStream = expanded.parse().map_err(|error| format!("{error}"))?;
        let mut items = Items::default();
        items.scan(tokens, "");
        // MIR prints a generic parameter just as it prints a type at the crate's root.
        for name in &items.generic_names {
            items.types.remove(name);
        }
        Ok(items)
    }

    pub fn declares(&self, path: &str) -> bool {
        self.types.contains_key(path)
    }

    pub fn definition(&self, path: &str) -> Option<&TypeDefinition> {
        self.types.get(path)?.as_ref()
    }

    pub fn field_index(&self, owner: &str, field: &str) -> Option<usize> {
        self.definition(owner)?
            .variants
            .first()?
            .fields
            .iter()
            .position(|name| name == field)
    }

    /// `prefix` is the path of the enclosing item, with its `::`.
    fn scan(&mut self, tokens: TokenStream, prefix: &str) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let mut position = 0;
        while let Some(token) = tokens.get(position) {
            position += match token {
                TokenTree::Group(group) => {
                    self.scan(group.stream(), prefix);
                    1
                }
                TokenTree::Punct(_) if is_punct(tokens.get(position), '#') => {
                    1 + tokens[position..]
                        .iter()
                        .position(|token| matches!(token, TokenTree::Group(_)))
                        .unwrap_or(0)
                }
                TokenTree::Ident(_) => self.item(&tokens[..position], &tokens[position..], prefix),
                _ => 1,
            };
        }
    }

    /// Reads the item that `tokens` start with, if any, and returns how many tokens to skip.
    fn item(&mut self, before: &[TokenTree], tokens: &[TokenTree], prefix: &str) -> usize {
        let keyword = tokens[0].to_string();
        if keyword == "macro_rules" && is_punct(tokens.get(1), '!') {
            return 4;
        }
        let starts_item = before
            .last()
            .is_none_or(|last| !matches!(last, TokenTree::Punct(p) if p.as_char() != ';'));
        let name = match (keyword.as_str(), tokens.get(1)) {
            ("impl", _) if starts_item => String::new(),
            (
                "mod" | "fn" | "trait" | "struct" | "enum" | "union",
                Some(TokenTree::Ident(name)),
            ) => name.unraw().to_string(),
            _ => return 1,
        };
        let (header, body) = split_item(tokens);
        if keyword == "union" && (body.is_none() || !starts_item) {
            return 1;
        }
        self.generic_names.extend(generic_names(header));
        let path = format!("{prefix}{name}");
        if prefix.is_empty() && keyword != "fn" {
            self.root_names.insert(name.clone());
        }
        match keyword.as_str() {
            "struct" | "enum" | "union" => {
                let definition = type_definition(&tokens[..tokens.len().min(header.len() + 1)]);
                let is_second = self.types.contains_key(&path);
                self.types
                    .insert(path.clone(), definition.filter(|_| !is_second));
            }
            "fn" if body.is_some() => self.function(before, header, name),
            "trait" => drop(self.traits.insert(path.clone())),
            _ => {}
        }
        let inner = if keyword == "impl" {
            format!("{prefix}{}::", implemented_type(header))
        } else {
            format!("{path}::")
        };
        body.into_iter()
            .for_each(|body| self.scan(body.stream(), &inner));
        header.len() + 1
    }

    fn function(&mut self, before: &[TokenTree], header: &[TokenTree], name: String) {
        let signature = TokenStream::from_iter(header.iter().cloned()).to_string();
        self.with_lifetimes.extend(
            signature
                .replace("'_", "")
                .contains('\'')
                .then(|| name.clone()),
        );
        let is_reference = header
            .windows(2)
            .any(|pair| is_punct(pair.first(), '>') && is_punct(pair.last(), '&'));
        self.without_reference_result
            .extend((!is_reference).then(|| name.clone()));
        for word in before
            .iter()
            .rev()
            .take_while(|token| matches!(token, TokenTree::Ident(_) | TokenTree::Literal(_)))
        {
            match word.to_string().as_str() {
                "pub" => self.public.insert(name.clone()),
                "extern" => self.exported.insert(name.clone()),
                _ => false,
            };
        }
        *self.function_counts.entry(name).or_default() += 1;
    }
}

fn is_punct(token: Option<&TokenTree>, character: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == character)
}

/// Each token with the number of `<` that are open at it.
fn with_angle_depth(tokens: &[TokenTree]) -> impl Iterator<Item = (usize, &TokenTree, i32)> {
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
fn split_item(tokens: &[TokenTree]) -> (&[TokenTree], Option<&Group>) {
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

fn generic_names(header: &[TokenTree]) -> Vec<String> {
    let Some(open) = header
        .iter()
        .take(3)
        .position(|token| is_punct(Some(token), '<'))
    else {
        return Vec::new();
    };
    let list = &header[open..];
    let declares = |position: usize| {
        let previous = &list[position - 1];
        position == 1 || is_punct(Some(previous), ',') || previous.to_string() == "const"
    };
    let is_impl_of_generic_type = open == 2 && header[0].to_string() == "impl";
    with_angle_depth(list)
        .take_while(|&(_, _, depth)| depth > 0 && !is_impl_of_generic_type)
        .filter(|&(position, token, depth)| {
            depth == 1 && matches!(token, TokenTree::Ident(_)) && declares(position)
        })
        .map(|(_, name, _)| name.to_string())
        .collect()
}

/// The last name outside `<..>` and before `where`.
fn implemented_type(header: &[TokenTree]) -> String {
    let outer = with_angle_depth(header)
        .filter(|&(_, token, depth)| depth == 0 && matches!(token, TokenTree::Ident(_)));
    let names = outer
        .map(|(_, name, _)| name.to_string())
        .take_while(|name| name != "where");
    names.last().unwrap_or_default()
}

fn type_definition(tokens: &[TokenTree]) -> Option<TypeDefinition> {
    let variant = |name: String, fields: &syn::Fields, has_discriminant| {
        let names = fields.members().map(|member| match member {
            syn::Member::Named(name) => name.unraw().to_string(),
            syn::Member::Unnamed(position) => position.index.to_string(),
        });
        VariantDefinition {
            name,
            fields: names.collect(),
            has_discriminant,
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

//! What MIR leaves out: the variants and field names of types, and which functions are public.
//!
//! It is read from the crate as rustc prints it after macro expansion and `cfg`. Only the shape of
//! declarations is taken from there; every type comes from MIR.

use super::derives;
use super::ty::last_segment;
use super::{Ty, TyKind};
use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use std::collections::{BTreeMap, HashMap, HashSet};
use syn::ext::IdentExt;

#[derive(Clone, Debug)]
pub struct TypeDefinition {
    pub is_enum: bool,
    /// A struct has one, with an empty name.
    pub variants: Vec<VariantDefinition>,
}

#[derive(Clone, Debug)]
pub struct VariantDefinition {
    pub name: String,
    pub fields: Vec<String>,
    pub has_discriminant: bool,
}

pub struct Import {
    /// `None` for a glob.
    pub name: Option<String>,
    pub path: Vec<String>,
}

/// An `impl` of a trait.
#[derive(Clone)]
pub struct Impl {
    /// The trait's last name, as it is written.
    pub of_trait: String,
    /// As `head_of` gives it. `None` if it cannot be told.
    pub head: Option<String>,
    /// The names of its methods and constants.
    pub items: HashSet<String>,
    /// Made by one of the compiler's own derives.
    pub is_built_in: bool,
}

#[derive(Default)]
pub struct Items {
    /// As in `Dump`.
    pub crates: BTreeMap<String, String>,
    /// Of all modules, types, traits, functions, constants and statics.
    pub paths: HashSet<String>,
    pub modules: HashSet<String>,
    pub functions: HashSet<String>,
    /// By the path of their module.
    pub imports: HashMap<String, Vec<Import>>,
    /// The last names of all types.
    pub type_names: HashSet<String>,
    /// The names that `type` and `use .. as` introduce.
    pub aliases: HashSet<String>,
    pub impls: Vec<Impl>,
    /// A function's own type and const parameters, if all functions of its name agree.
    pub parameters: HashMap<String, Option<Vec<String>>>,
    /// By path. `None` for a union, and for a path that two types share.
    types: HashMap<String, Option<TypeDefinition>>,
    /// How many functions with a body have each name.
    pub function_counts: HashMap<String, usize>,
    /// The names of `pub` functions.
    pub public: HashSet<String>,
    /// For the path of each function, whether none that has it is `pub`.
    pub private: HashMap<String, bool>,
    /// The names of functions that foreign code can call.
    pub exported: HashSet<String>,
    /// The names of functions whose signature names a lifetime.
    pub with_lifetimes: HashSet<String>,
    /// The names of functions whose result type does not start with `&`.
    pub without_reference_result: HashSet<String>,
    pub traits: HashSet<String>,
    pub unions: HashSet<String>,
    pub root_names: HashSet<String>,
    pub generic_names: HashSet<String>,
    /// The path of each `extern crate`, and the manifest's name for that crate.
    pub extern_crates: Vec<(String, String)>,
    /// `#[macro_use]` brings another crate's macros, under names that are not known.
    uses_unnamed_macros: bool,
    is_inside_impl: bool,
}

impl Items {
    pub fn read(expanded: &str) -> Result<Items, String> {
        let tokens: TokenStream = expanded.parse().map_err(|error| format!("{error}"))?;
        let mut items = Items::default();
        items.scan(tokens, "");
        let mut is_replaced = HashMap::new();
        for one in items.impls.iter_mut().filter(|one| one.is_built_in) {
            let by_an_import = || {
                items
                    .imports
                    .values()
                    .flatten()
                    .any(|import| derives::may_replace(import, &one.of_trait))
            };
            one.is_built_in = !items.uses_unnamed_macros
                && !*is_replaced
                    .entry(one.of_trait.clone())
                    .or_insert_with(by_an_import);
        }
        Ok(items)
    }

    /// Adds the items of a crate of the program, under `prefix` if it is a library.
    pub fn include(&mut self, other: &Items, prefix: Option<&str>) {
        let within = |path: &String| {
            prefix.map_or_else(|| path.clone(), |prefix| format!("{prefix}::{path}"))
        };
        self.types.extend(
            other
                .types
                .iter()
                .map(|(path, definition)| (within(path), definition.clone())),
        );
        self.traits.extend(other.traits.iter().map(within));
        self.unions.extend(other.unions.iter().map(within));
        self.impls.extend_from_slice(&other.impls);
        for (name, parameters) in &other.parameters {
            self.add_parameters(name, parameters.clone());
        }
        for (own, more) in [
            (&mut self.aliases, &other.aliases),
            (&mut self.type_names, &other.type_names),
            (&mut self.exported, &other.exported),
            (&mut self.generic_names, &other.generic_names),
            (&mut self.with_lifetimes, &other.with_lifetimes),
            (
                &mut self.without_reference_result,
                &other.without_reference_result,
            ),
        ] {
            own.extend(more.iter().cloned());
        }
        match prefix {
            Some(prefix) => drop(self.root_names.insert(prefix.to_owned())),
            None => {
                self.root_names.extend(other.root_names.iter().cloned());
                self.public.clone_from(&other.public);
                self.private.clone_from(&other.private);
            }
        }
    }

    /// MIR prints a generic parameter just as it prints a type at the crate's root.
    pub fn forget_shadowed_types(&mut self) {
        for name in &self.generic_names {
            self.types.remove(name);
        }
    }

    fn add_parameters(&mut self, function: &str, names: Option<Vec<String>>) {
        self.parameters
            .entry(function.to_owned())
            .and_modify(|known| drop(known.take_if(|known| Some(&*known) != names.as_ref())))
            .or_insert(names);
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
        let is_item_keyword = before
            .last()
            .is_none_or(|last| !is_punct(Some(last), '\'') && !is_punct(Some(last), '*'));
        match (keyword.as_str(), tokens.get(1)) {
            ("use", _) if starts_item => return self.import(tokens, prefix.trim_end_matches("::")),
            ("extern", Some(TokenTree::Ident(word))) if word == "crate" => {
                self.uses_unnamed_macros |= tokens
                    .get(2)
                    .is_some_and(|name| derives::brings_macros(before, &name.to_string()));
                return self.import_crate(tokens, prefix.trim_end_matches("::"));
            }
            ("type", Some(TokenTree::Ident(name))) if !self.is_inside_impl => {
                self.aliases.insert(name.unraw().to_string());
            }
            ("const" | "static", _) if is_item_keyword => {
                let names = tokens[1..]
                    .iter()
                    .take(2)
                    .zip(&tokens[2.min(tokens.len())..])
                    .filter(|(_, next)| is_punct(Some(next), ':'));
                self.paths
                    .extend(names.map(|(name, _)| format!("{prefix}{name}")).take(1));
            }
            _ => {}
        }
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
        self.paths.extend((keyword != "impl").then(|| path.clone()));
        if prefix.is_empty() && !matches!(keyword.as_str(), "fn" | "impl") {
            self.root_names.insert(name.clone());
        }
        match keyword.as_str() {
            "struct" | "enum" | "union" => {
                let definition = type_definition(&tokens[..tokens.len().min(header.len() + 1)]);
                self.unions
                    .extend((keyword == "union").then(|| path.clone()));
                self.type_names.insert(name.clone());
                let is_second = self.types.contains_key(&path);
                self.types
                    .insert(path.clone(), definition.filter(|_| !is_second));
            }
            "fn" if body.is_some() => {
                self.functions.insert(path.clone());
                let is_plain = |token: &&TokenTree| {
                    matches!(token, TokenTree::Ident(_) | TokenTree::Literal(_))
                };
                let is_public = before
                    .iter()
                    .rev()
                    .take_while(is_plain)
                    .any(|word| word.to_string() == "pub");
                *self.private.entry(path.clone()).or_insert(true) &= !is_public;
                self.function(before, header, name)
            }
            "trait" => drop(self.traits.insert(path.clone())),
            "mod" => drop(self.modules.insert(path.clone())),
            "impl" => self.impls.extend(trait_impl(before, header, body)),
            _ => {}
        }
        let is_inside_impl = std::mem::replace(
            &mut self.is_inside_impl,
            matches!(keyword.as_str(), "impl" | "trait"),
        );
        let inner = if keyword == "impl" {
            format!("{prefix}{}::", implemented_type(header))
        } else {
            format!("{path}::")
        };
        body.into_iter()
            .for_each(|body| self.scan(body.stream(), &inner));
        self.is_inside_impl = is_inside_impl;
        header.len() + 1
    }

    fn import(&mut self, tokens: &[TokenTree], module: &str) -> usize {
        let len = tokens
            .iter()
            .position(|token| is_punct(Some(token), ';'))
            .map_or(1, |end| end + 1);
        if let Ok(item) = syn::parse2::<syn::ItemUse>(tokens[..len].iter().cloned().collect()) {
            self.import_tree(&item.tree, module, Vec::new());
        }
        len
    }

    fn import_crate(&mut self, tokens: &[TokenTree], module: &str) -> usize {
        let len = tokens
            .iter()
            .position(|token| is_punct(Some(token), ';'))
            .map_or(1, |end| end + 1);
        if let Ok(item) =
            syn::parse2::<syn::ItemExternCrate>(tokens[..len].iter().cloned().collect())
        {
            let own = item.ident.unraw().to_string();
            let name = item
                .rename
                .map_or(own.clone(), |(_, name)| name.unraw().to_string());
            self.extern_crates.push((
                [module, &name]
                    .join("::")
                    .trim_start_matches("::")
                    .to_owned(),
                own.clone(),
            ));
            // At the root, it names the crate for all modules.
            if module.is_empty() {
                self.crates.insert(name.clone(), own.clone());
            }
            self.imports
                .entry(module.to_owned())
                .or_default()
                .push(Import {
                    name: Some(name),
                    path: vec![own],
                });
        }
        len
    }

    fn import_tree(&mut self, tree: &syn::UseTree, module: &str, mut path: Vec<String>) {
        let mut descend = |name: &syn::Ident| {
            path.extend((name != "self" || path.is_empty()).then(|| name.unraw().to_string()))
        };
        let name = match tree {
            syn::UseTree::Path(step) => {
                descend(&step.ident);
                return self.import_tree(&step.tree, module, path);
            }
            syn::UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|tree| self.import_tree(tree, module, path.clone()));
            }
            syn::UseTree::Name(own) => {
                descend(&own.ident);
                path.last().cloned()
            }
            syn::UseTree::Rename(own) => {
                descend(&own.ident);
                Some(own.rename.unraw().to_string())
            }
            syn::UseTree::Glob(_) => None,
        };
        self.aliases
            .extend(name.clone().filter(|name| Some(name) != path.last()));
        self.imports
            .entry(module.to_owned())
            .or_default()
            .push(Import { name, path });
    }

    fn function(&mut self, before: &[TokenTree], header: &[TokenTree], name: String) {
        let signature = TokenStream::from_iter(header.iter().cloned()).to_string();
        self.add_parameters(
            &name,
            (!signature.contains("impl ")).then(|| {
                generic_names(header)
                    .into_iter()
                    .filter(|own| own != "const")
                    .collect()
            }),
        );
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

pub(super) fn is_punct(token: Option<&TokenTree>, character: char) -> bool {
    matches!(token, Some(TokenTree::Punct(punct)) if punct.as_char() == character)
}

/// Each token with the number of `<` that are open at it.
pub(super) fn with_angle_depth(
    tokens: &[TokenTree],
) -> impl Iterator<Item = (usize, &TokenTree, i32)> {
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
        let follows_attribute = position > 1 && is_punct(list.get(position - 2), '#');
        position == 1
            || follows_attribute
            || is_punct(Some(previous), ',')
            || previous.to_string() == "const"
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

fn trait_impl(before: &[TokenTree], header: &[TokenTree], body: Option<&Group>) -> Option<Impl> {
    let (of_trait, head) = trait_and_head(header.iter().cloned().collect())?;
    let inner = Vec::from_iter(body?.stream());
    let names = inner.windows(2).filter_map(|pair| match pair {
        [TokenTree::Ident(keyword), TokenTree::Ident(name)]
            if keyword == "fn" || keyword == "const" =>
        {
            Some(name.unraw().to_string())
        }
        _ => None,
    });
    let is_built_in = derives::is_expanded_as_built_in(before, header, body?);
    Some(Impl {
        of_trait,
        head,
        items: names.collect(),
        is_built_in,
    })
}

/// The last name of the trait in the header of an `impl`, and the head of its type.
pub fn trait_and_head(mut header: TokenStream) -> Option<(String, Option<String>)> {
    let has_trait = with_angle_depth(&Vec::from_iter(header.clone()))
        .any(|(_, token, depth)| depth == 0 && token.to_string() == "for");
    header.extend([TokenTree::Group(Group::new(
        Delimiter::Brace,
        TokenStream::new(),
    ))]);
    let Ok(block) = syn::parse2::<syn::ItemImpl>(header) else {
        // Without a name it may be any trait.
        return has_trait.then(|| (String::new(), None));
    };
    let last = |path: &syn::Path| {
        path.segments
            .last()
            .map(|last| last.ident.unraw().to_string())
    };
    let head =
        match &*block.self_ty {
            syn::Type::Path(ty)
                if ty.qself.is_none()
                    && (ty.path.segments.len() == 1
                        || ty.path.segments.iter().rev().skip(1).all(|outer| {
                            !outer.ident.to_string().starts_with(char::is_uppercase)
                        })) =>
            {
                last(&ty.path)
            }
            syn::Type::Reference(_) => Some("&".to_owned()),
            _ => None,
        };
    Some((last(&block.trait_?.1)?, head))
}

/// The outermost name of a type.
pub fn head_of(ty: &Ty) -> String {
    match ty.kind() {
        TyKind::Named { name, .. } => last_segment(name).to_owned(),
        TyKind::Shared(_) | TyKind::Mutable(_) => "&".to_owned(),
        _ => ty.to_string(),
    }
}

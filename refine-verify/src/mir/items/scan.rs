//! Walks over the tokens of a crate, and notes each item.

use super::syntax::{
    generic_names, implemented_type, is_colon, is_literal, is_punct, is_word, lending, split_item,
    statement, type_definition, with_angle_depth,
};
use super::{IMPL, Items, WrittenImpl};
use crate::mir::derives;
use proc_macro2::{TokenStream, TokenTree};
use syn::ext::IdentExt;

/// What the tokens are directly inside of.
#[derive(Clone, Copy)]
pub(super) enum Parent<'a> {
    /// With the last name of its type, as it is written.
    Impl(&'a str),
    Trait,
    Other,
}

impl Items {
    /// `prefix` is the path of the enclosing item, with its `::`.
    pub(super) fn scan(&mut self, tokens: TokenStream, prefix: &str, parent: Parent<'_>) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let mut position = 0;
        while let Some(token) = tokens.get(position) {
            position += match token {
                TokenTree::Group(group) => {
                    self.scan(group.stream(), prefix, parent);
                    1
                }
                TokenTree::Punct(_) if is_punct(tokens.get(position), '#') => {
                    1 + tokens[position..]
                        .iter()
                        .position(|token| matches!(token, TokenTree::Group(_)))
                        .unwrap_or(0)
                }
                TokenTree::Ident(_) => {
                    self.item(&tokens[..position], &tokens[position..], prefix, parent)
                }
                _ => 1,
            };
        }
    }

    /// Reads the item that `tokens` start with, if any, and returns how many tokens to skip.
    fn item(
        &mut self,
        before: &[TokenTree],
        tokens: &[TokenTree],
        prefix: &str,
        parent: Parent<'_>,
    ) -> usize {
        const KEYWORDS: [&str; 13] = [
            "macro_rules",
            "use",
            "extern",
            "type",
            "const",
            "static",
            "impl",
            "mod",
            "fn",
            "trait",
            "struct",
            "enum",
            "union",
        ];
        let Some(keyword) = KEYWORDS
            .into_iter()
            .find(|word| is_word(tokens.first(), word))
        else {
            return 1;
        };
        let starts_item = before
            .last()
            .is_none_or(|last| !matches!(last, TokenTree::Punct(p) if p.as_char() != ';'));
        let scope = prefix.trim_end_matches("::");
        match (keyword, tokens.get(1)) {
            ("macro_rules", next) if is_punct(next, '!') => 4,
            ("use", _) if starts_item => self.import(tokens, scope, is_word(before.last(), "pub")),
            ("extern", next) if is_word(next, "crate") => {
                self.uses_unnamed_macros |= tokens
                    .get(2)
                    .is_some_and(|name| derives::brings_macros(before, &name.to_string()));
                self.import_crate(tokens, scope, is_word(before.last(), "pub"))
            }
            ("type", Some(TokenTree::Ident(name))) if matches!(parent, Parent::Other) => {
                self.aliases.insert(name.unraw().to_string());
                1
            }
            ("const" | "static", _) if starts_item => self.constant(tokens, prefix, parent),
            ("impl", _) if starts_item => self.implementation(before, tokens, prefix),
            ("union", _) if !starts_item || split_item(tokens).1.is_none() => 1,
            (
                "mod" | "fn" | "trait" | "struct" | "enum" | "union",
                Some(TokenTree::Ident(name)),
            ) => {
                let name = name.unraw().to_string();
                let (header, body) = split_item(tokens);
                self.generic_names.extend(generic_names(header));
                let path = self.declare(prefix, &name);
                if prefix.is_empty() && keyword != "fn" {
                    self.root_names.insert(name.clone());
                }
                match keyword {
                    "fn" if body.is_some() => {
                        self.visibility(before, scope, &name, parent);
                        self.functions.insert(path.clone());
                        self.function(header, name);
                    }
                    "fn" if matches!(parent, Parent::Other) => {
                        self.externs.insert(path.clone());
                    }
                    "fn" => {}
                    "mod" => drop(self.modules.insert(path.clone())),
                    "trait" => {
                        let is_second = !self.traits.insert(path.clone());
                        self.shared.extend(is_second.then(|| path.clone()));
                    }
                    _ => self.data_type(&tokens[..tokens.len().min(header.len() + 1)], &path, name),
                }
                let parent = if keyword == "trait" {
                    Parent::Trait
                } else {
                    Parent::Other
                };
                if let Some(body) = body {
                    self.scan(body.stream(), &format!("{path}::"), parent);
                }
                header.len() + 1
            }
            _ => 1,
        }
    }

    /// Returns the item's path.
    fn declare(&mut self, prefix: &str, name: &str) -> String {
        if let Some((root, _)) = prefix.split_once("::")
            && !self.root_names.contains(root)
        {
            self.root_names.insert(root.to_owned());
        }
        let path = format!("{prefix}{name}");
        self.paths.insert(path.clone());
        path
    }

    /// A `const` or a `static`. The items in its value go by its name, which may be `_`.
    fn constant(&mut self, tokens: &[TokenTree], prefix: &str, parent: Parent<'_>) -> usize {
        let at = 1 + usize::from(is_word(tokens.get(1), "mut"));
        let (Some(TokenTree::Ident(name)), true) = (tokens.get(at), is_colon(tokens.get(at + 1)))
        else {
            return 1;
        };
        let name = name.unraw().to_string();
        let path = self.declare(prefix, &name);
        self.root_constants
            .extend(prefix.is_empty().then_some(name));
        let tokens = statement(tokens);
        let equals = with_angle_depth(tokens)
            .find(|&(_, token, depth)| depth == 0 && is_punct(Some(token), '='));
        if let Some((at, ..)) = equals {
            let constants = self.constants.entry(path.clone()).or_default();
            constants.count += 1;
            constants.names_items |= !is_literal(tokens[at..].iter().cloned());
        } else if matches!(parent, Parent::Other) {
            self.externs.insert(path.clone());
        }
        self.scan(
            tokens[1..].iter().cloned().collect(),
            &format!("{path}::"),
            Parent::Other,
        );
        tokens.len()
    }

    fn implementation(
        &mut self,
        before: &[TokenTree],
        tokens: &[TokenTree],
        prefix: &str,
    ) -> usize {
        let (header, body) = split_item(tokens);
        let parameters = generic_names(header);
        if let Some(body) = body {
            let scope = prefix.trim_end_matches("::");
            self.impls.extend(WrittenImpl::read(
                scope,
                before,
                tokens,
                header,
                &parameters,
                body,
            ));
            let owner = implemented_type(header);
            self.scan(
                body.stream(),
                &format!("{prefix}{IMPL}::"),
                Parent::Impl(&owner),
            );
        }
        self.impl_parameters.extend(parameters.iter().cloned());
        self.generic_names.extend(parameters);
        header.len() + 1
    }

    fn data_type(&mut self, tokens: &[TokenTree], path: &str, name: String) {
        if is_word(tokens.first(), "union") {
            self.unions.insert(path.to_owned());
        }
        if tokens.iter().any(|token| is_punct(Some(token), '=')) {
            self.with_default_arguments.insert(name);
        }
        let is_second = self.types.contains_key(path);
        self.shared.extend(is_second.then(|| path.to_owned()));
        self.types.insert(
            path.to_owned(),
            type_definition(tokens).filter(|_| !is_second),
        );
    }

    fn visibility(&mut self, before: &[TokenTree], scope: &str, name: &str, parent: Parent<'_>) {
        let is_plain =
            |token: &&TokenTree| matches!(token, TokenTree::Ident(_) | TokenTree::Literal(_));
        let has = |word| {
            before
                .iter()
                .rev()
                .take_while(is_plain)
                .any(|token| is_word(Some(token), word))
        };
        if has("pub") {
            let owner = match parent {
                Parent::Impl(owner) => owner,
                _ => "",
            };
            self.public
                .entry(name.to_owned())
                .or_default()
                .push((scope.to_owned(), owner.to_owned()));
        }
        self.exported.extend(has("extern").then(|| name.to_owned()));
    }

    fn function(&mut self, header: &[TokenTree], name: String) {
        let signature = TokenStream::from_iter(header.iter().cloned()).to_string();
        self.add_parameters(
            &name,
            (!signature.contains("impl ")).then(|| generic_names(header)),
        );
        self.add_lending(&name, lending(header));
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
        *self.function_counts.entry(name).or_default() += 1;
    }
}

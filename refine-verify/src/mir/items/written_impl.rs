//! The `impl`s of traits that MIR does not say enough about: those without a body, and derives.

use super::syntax::{is_colon, is_punct, is_word, with_angle_depth};
use super::{IMPL, Items, Libraries};
use crate::mir::derives;
use crate::mir::ty::last_segment;
use proc_macro2::{Group, TokenTree};
use syn::ext::IdentExt;

#[derive(Clone)]
pub struct WrittenImpl {
    /// It ends with `IMPL`.
    pub path: String,
    /// The trait's last name, as it is written.
    pub of_trait: String,
    pub head: Head,
    /// It has no method and no constant, so MIR does not show it.
    pub is_empty: bool,
    /// Made by one of the compiler's own derives.
    pub is_built_in: bool,
}

/// What the outermost part of the type of an `impl` may be.
#[derive(Clone, Debug, PartialEq)]
pub enum Head {
    Any,
    Reference,
    /// A type with this last name.
    Named(String),
    /// The same, or what another crate's alias of this name stands for.
    Foreign(String),
    /// Not looked up yet.
    Written {
        path: Vec<String>,
        has_arguments: bool,
        /// It has a leading `::`.
        starts_with_crate: bool,
    },
}

impl WrittenImpl {
    /// `before` and `rest` are the tokens of its module or block.
    pub(super) fn read(
        scope: &str,
        before: &[TokenTree],
        rest: &[TokenTree],
        header: &[TokenTree],
        parameters: &[String],
        body: &Group,
    ) -> Option<WrittenImpl> {
        let outer = || with_angle_depth(header).filter(|&(_, _, depth)| depth == 0);
        let position_of =
            |word| outer().find_map(|(at, token, _)| is_word(Some(token), word).then_some(at));
        let end = position_of("where").unwrap_or(header.len());
        let split = position_of("for").filter(|&split| split < end)?;
        let inner = Vec::from_iter(body.stream());
        let starts_body = |pair: &[TokenTree]| {
            matches!(pair[1], TokenTree::Ident(_)) && is_word(pair.first(), "fn")
                || is_word(pair.first(), "const") && is_colon(pair.last())
        };
        let is_empty = !inner.windows(3).any(starts_body);
        let is_built_in = derives::is_expanded_as_built_in(before, header, &inner);
        (is_empty || is_built_in).then(|| WrittenImpl {
            path: [scope, IMPL].join("::").trim_start_matches("::").to_owned(),
            of_trait: outer_names(&header[..split]).pop().unwrap_or_default(),
            head: match head(&header[split + 1..end], parameters) {
                Head::Written {
                    mut path,
                    starts_with_crate: false,
                    ..
                } if path.len() == 1
                    && [before, rest]
                        .iter()
                        .any(|tokens| declares_type(tokens, &path[0])) =>
                {
                    Head::Named(path.remove(0))
                }
                head => head,
            },
            is_empty,
            is_built_in,
        })
    }

    pub(super) fn resolve_head(&mut self, items: &Items) {
        const NO_ALIASES: &str = "bool char str f32 f64 u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize \
Arc BTreeMap BTreeSet Box HashMap HashSet Option Rc String Vec VecDeque";
        let Head::Written {
            path,
            has_arguments,
            starts_with_crate,
        } = &self.head
        else {
            return;
        };
        let (scope, name) = (
            self.path.strip_suffix(IMPL).unwrap_or(""),
            path[path.len() - 1].clone(),
        );
        let module = scope.trim_end_matches("::");
        // The blocks of a function share its path, so what one of them declares says nothing of the others.
        let is_in_module =
            module.is_empty() || items.modules.contains(module) && !items.is_value(module);
        let is_own = || {
            if *starts_with_crate || !is_in_module && path[0] != "crate" {
                return false;
            }
            let found = Libraries(&[("", items)]).definitions(
                (0, module.to_owned()),
                path,
                super::Namespace::Type,
            );
            matches!(&found[..], [(_, own)] if items.declares(own) && last_segment(own) == name)
        };
        let is_of_std = || {
            let mut imports = items.imports.get(module).into_iter().flatten();
            let import = imports.find(|import| import.name.as_ref() == path.first());
            import
                .map_or(path, |import| &import.path)
                .first()
                .is_some_and(|root| derives::is_std(root))
        };
        // Another crate may give an alias such a name.
        let is_no_alias = NO_ALIASES.split(' ').any(|known| known == name)
            && (derives::is_std(&path[0])
                || path.len() == 1 && !items.may_import_from_other_crates(&name));
        self.head = if items.aliases.contains(&name) {
            Head::Any
        } else if is_no_alias || is_own() {
            Head::Named(name)
        } else if *has_arguments && !is_of_std() {
            // An alias may stand for its argument.
            Head::Any
        } else {
            Head::Foreign(name)
        };
    }
}

fn head(ty: &[TokenTree], parameters: &[String]) -> Head {
    let is_of_a_path = |(_, token, depth): (_, &TokenTree, _)| {
        depth > 0
            || matches!(token, TokenTree::Ident(_))
            || is_punct(Some(token), ':')
            || is_punct(Some(token), '>')
    };
    let path = outer_names(ty);
    let starts_path = !is_punct(ty.first(), '<') && !is_word(ty.first(), "dyn");
    match path.first() {
        _ if is_punct(ty.first(), '&') => Head::Reference,
        Some(first)
            if starts_path
                && with_angle_depth(ty).all(is_of_a_path)
                && !parameters.contains(first) =>
        {
            Head::Written {
                path,
                has_arguments: ty.iter().any(|token| is_punct(Some(token), '<')),
                starts_with_crate: is_punct(ty.first(), ':'),
            }
        }
        _ => Head::Any,
    }
}

/// From the end, as a derive follows its type.
fn declares_type(tokens: &[TokenTree], name: &str) -> bool {
    tokens.windows(2).rev().any(|pair| {
        ["struct", "enum", "union"]
            .iter()
            .any(|keyword| is_word(pair.first(), keyword))
            && matches!(&pair[1], TokenTree::Ident(own) if own.unraw() == name)
    })
}

/// The names outside `<..>`.
fn outer_names(tokens: &[TokenTree]) -> Vec<String> {
    let name = |(_, token, depth): (_, &TokenTree, _)| match token {
        TokenTree::Ident(name) if depth == 0 => Some(name.unraw().to_string()),
        _ => None,
    };
    with_angle_depth(tokens).filter_map(name).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn head_of(source: &str) -> Head {
        let mut impls = Items::read(source).unwrap().impls;
        assert_eq!(impls.len(), 1, "{source}");
        impls.remove(0).head
    }

    #[test]
    fn a_name_means_an_own_type_only_where_that_is_in_scope() {
        let (own, foreign) = (Head::Named("Fd".into()), Head::Foreign("Fd".into()));
        for (source, head) in [
            ("struct Fd; impl T for Fd {}", &own),
            ("struct Fd; mod a { use super::*; impl T for Fd {} }", &own),
            (
                "mod a { pub struct Fd; } impl T for a::Fd { type A = fn(*const u8); type B = *const a::Fd; }",
                &own,
            ),
            ("fn f() { struct Fd; impl T for Fd {} }", &own),
            ("struct Fd; impl T for std::os::Fd {}", &foreign),
            (
                "struct Fd; mod a { use std::os::*; impl T for Fd {} }",
                &foreign,
            ),
            (
                "struct Fd; fn f() { use std::os::Fd; impl T for Fd {} }",
                &foreign,
            ),
            (
                "struct Fd; mod a { type Fd = u8; impl T for Fd {} }",
                &Head::Any,
            ),
            ("fn f() { { struct Fd; } impl T for Fd {} }", &foreign),
            ("mod a { pub struct Fd; } impl T for ::a::Fd {}", &foreign),
            (
                "mod a { pub struct Fd; } use ::a::Fd; impl T for Fd {}",
                &foreign,
            ),
            ("struct Fd; impl<Fd> T for Fd {}", &Head::Any),
            ("impl T for other::Same<Fd> {}", &Head::Any),
            ("impl T for <A as B>::Fd {}", &Head::Any),
        ] {
            assert_eq!(head_of(source), *head, "{source}");
        }
    }
}

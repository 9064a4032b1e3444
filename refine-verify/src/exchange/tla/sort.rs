//! As much of the types as it takes to choose among TLA+'s operators, and how a model's own types are written.

use super::{Exported, Translator};
use syn::{Fields, GenericArgument, Item, PathArguments, Type};

#[derive(Clone, PartialEq)]
pub enum Sort {
    Int,
    Bool,
    Text,
    Seq(Box<Sort>),
    Set(Box<Sort>),
    Map(Box<Sort>, Box<Sort>),
    /// A sequence of at most one.
    Option(Box<Sort>),
    Tuple(Vec<Sort>),
    Named(String),
    Unknown,
}

impl Sort {
    pub fn of(ty: &Type) -> Sort {
        let last = match ty {
            Type::Reference(reference) => return Sort::of(&reference.elem),
            Type::Tuple(tuple) => return Sort::Tuple(tuple.elems.iter().map(Sort::of).collect()),
            Type::Path(named) if let Some(last) = named.path.segments.last() => last,
            _ => return Sort::Unknown,
        };
        let argument = |position: usize| match &last.arguments {
            PathArguments::AngleBracketed(list)
                if let Some(GenericArgument::Type(ty)) = list.args.get(position) =>
            {
                Box::new(Sort::of(ty))
            }
            _ => Box::new(Sort::Unknown),
        };
        match last.ident.to_string().as_str() {
            "Int" | "u8" | "u16" | "u32" | "u64" | "u128" | "usize" | "i8" | "i16" | "i32"
            | "i64" | "i128" | "isize" => Sort::Int,
            "bool" => Sort::Bool,
            "Text" | "String" | "Output" | "char" => Sort::Text,
            "Seq" => Sort::Seq(argument(0)),
            "Set" => Sort::Set(argument(0)),
            "Map" => Sort::Map(argument(0), argument(1)),
            "Option" => Sort::Option(argument(0)),
            "Box" => *argument(0),
            name => Sort::Named(name.to_owned()),
        }
    }

    pub fn or(self, other: Sort) -> Sort {
        if self == Sort::Unknown { other } else { self }
    }
}

/// The name of a record's field.
pub fn label(member: &syn::Member) -> String {
    match member {
        syn::Member::Named(name) if name == "tag" => "tag_".into(),
        syn::Member::Named(name) => name.to_string(),
        syn::Member::Unnamed(position) => format!("f{}", position.index),
    }
}

impl<'a> Translator<'a> {
    fn enumeration(&self, name: &str) -> Option<&'a syn::ItemEnum> {
        self.items.iter().find_map(|item| match item {
            Item::Enum(own) if own.ident == name => Some(own),
            _ => None,
        })
    }

    pub(super) fn fields_of(&self, name: &str, variant: Option<&str>) -> Option<&'a Fields> {
        match variant {
            Some(variant) => Some(
                &self
                    .enumeration(name)?
                    .variants
                    .iter()
                    .find(|own| own.ident == variant)?
                    .fields,
            ),
            None => self.items.iter().find_map(|item| match item {
                Item::Struct(own) if own.ident == name => Some(&own.fields),
                _ => None,
            }),
        }
    }

    /// The type and the variant that a constructor names.
    pub(super) fn constructor(&self, path: &syn::Path) -> (String, Option<String>) {
        let mut names = path
            .segments
            .iter()
            .rev()
            .map(|segment| segment.ident.to_string());
        let last = names.next().unwrap_or_default();
        let owner = names
            .next()
            .filter(|owner| owner.starts_with(char::is_uppercase))
            .or_else(|| {
                self.items.iter().find_map(|item| match item {
                    Item::Enum(own) if own.variants.iter().any(|variant| variant.ident == last) => {
                        Some(own.ident.to_string())
                    }
                    _ => None,
                })
            });
        match owner {
            _ if self.fields_of(&last, None).is_some() && path.segments.len() == 1 => (last, None),
            owner => (owner.unwrap_or_default(), Some(last)),
        }
    }

    /// An enum without fields is strings, and any other is records with a `tag`.
    pub(super) fn is_tagged(&self, name: &str) -> bool {
        self.enumeration(name).is_some_and(|own| {
            own.variants
                .iter()
                .any(|variant| !variant.fields.is_empty())
        })
    }

    pub(super) fn build(
        &self,
        name: &str,
        variant: Option<&str>,
        fields: Vec<(String, String)>,
    ) -> Exported<String> {
        let tag = variant.map(|variant| ("tag".to_owned(), format!("\"{variant}\"")));
        match (tag, fields.is_empty()) {
            (Some((_, tag)), true) if !self.is_tagged(name) => Ok(tag),
            (Some(_), false) if !self.is_tagged(name) => Err(format!(
                "`{}`, of a type that the model does not declare",
                variant.unwrap_or(name)
            )),
            (None, true) => Ok("<<>>".into()),
            (tag, _) => Ok(format!(
                "[{}]",
                Vec::from_iter(
                    tag.into_iter()
                        .chain(fields)
                        .map(|(label, value)| format!("{label} |-> {value}"))
                )
                .join(", ")
            )),
        }
    }

    /// The set of all values, if they are few.
    pub(super) fn every(&self, sort: &Sort) -> Option<String> {
        match sort {
            Sort::Bool => Some("BOOLEAN".into()),
            Sort::Named(name) if !self.is_tagged(name) => Some(format!(
                "{{{}}}",
                Vec::from_iter(
                    self.enumeration(name)?
                        .variants
                        .iter()
                        .map(|variant| format!("\"{}\"", variant.ident))
                )
                .join(", ")
            )),
            _ => None,
        }
    }
}

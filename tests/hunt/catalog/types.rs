//! Types as trees, which the tables match with patterns.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::fmt;
use syn::{GenericArgument, PathArguments, ReturnType, Type};

/// The arguments of a `fn` end with its result. Lifetimes are left out, but for that of `&'static`.
#[derive(Clone, Debug, PartialEq)]
pub struct Ty {
    pub name: String,
    pub args: Vec<Ty>,
}

pub type Bindings = BTreeMap<String, Ty>;

/// Any iterator over its argument.
pub const ITEMS: &str = "Items";

impl Ty {
    pub fn new(name: &str, args: impl IntoIterator<Item = Ty>) -> Ty {
        Ty {
            name: name.to_owned(),
            args: Vec::from_iter(args),
        }
    }

    /// The tables repeat their types, and parsing is slow.
    pub fn parse(text: &str) -> Ty {
        thread_local!(static PARSED: RefCell<HashMap<String, Ty>> = RefCell::default());
        let parse = || syn::parse_str(text).map_or_else(|_| Ty::new(text, []), |ty| Ty::of(&ty));
        PARSED.with_borrow_mut(|all| all.entry(text.to_owned()).or_insert_with(parse).clone())
    }

    pub fn of(ty: &Type) -> Ty {
        match ty {
            Type::Reference(own) => {
                let is_static = own.lifetime.as_ref().is_some_and(|of| of.ident == "static");
                let name = match own.mutability {
                    Some(_) => "&mut ",
                    None if is_static => "&'static ",
                    None => "&",
                };
                Ty::new(name, [Ty::of(&own.elem)])
            }
            Type::Ptr(own) => Ty::new(
                own.mutability.map_or("*const ", |_| "*mut "),
                [Ty::of(&own.elem)],
            ),
            Type::Slice(own) => Ty::new("[]", [Ty::of(&own.elem)]),
            Type::Array(own) => Ty::new("[;]", [Ty::of(&own.elem)]),
            Type::Tuple(own) => Ty::new("()", own.elems.iter().map(Ty::of)),
            Type::Paren(own) => Ty::of(&own.elem),
            Type::BareFn(own) => Ty::function(own.inputs.iter().map(|own| &own.ty), &own.output),
            Type::Path(own) if own.qself.is_some() => {
                Ty::new(&format!("_::{}", Ty::of_path(&own.path).last()), [])
            }
            Type::Path(own) => Ty::of_path(&own.path),
            Type::TraitObject(own) => Ty::of_bounds("dyn ", &own.bounds),
            Type::ImplTrait(own) => Ty::of_bounds("impl ", &own.bounds),
            _ => Ty::new("_", []),
        }
    }

    fn of_bounds<'a>(word: &str, all: impl IntoIterator<Item = &'a syn::TypeParamBound>) -> Ty {
        let first = Ty::traits(all).next().unwrap_or(Ty::new("_", []));
        Ty::new(&format!("{word}{}", first.name), first.args)
    }

    pub fn traits<'a>(
        bounds: impl IntoIterator<Item = &'a syn::TypeParamBound>,
    ) -> impl Iterator<Item = Ty> {
        bounds.into_iter().filter_map(|bound| match bound {
            syn::TypeParamBound::Trait(own) => Some(Ty::of_path(&own.path)),
            _ => None,
        })
    }

    /// Also of a trait. An associated type counts as an argument, and the `Fn` traits as `fn`.
    pub fn of_path(path: &syn::Path) -> Ty {
        let name = Vec::from_iter(path.segments.iter().map(|own| own.ident.to_string())).join("::");
        let argument = |own: &GenericArgument| match own {
            GenericArgument::Type(ty) => Some(Ty::of(ty)),
            GenericArgument::AssocType(own) => Some(Ty::of(&own.ty)),
            _ => None,
        };
        match &path.segments.last().unwrap().arguments {
            PathArguments::None => Ty::new(&name, []),
            PathArguments::AngleBracketed(own) => {
                Ty::new(&name, own.args.iter().filter_map(argument))
            }
            PathArguments::Parenthesized(own) => Ty::function(&own.inputs, &own.output),
        }
    }

    fn function<'a>(inputs: impl IntoIterator<Item = &'a Type>, output: &ReturnType) -> Ty {
        let output = match output {
            ReturnType::Default => Ty::new("()", []),
            ReturnType::Type(_, ty) => Ty::of(ty),
        };
        Ty::new("fn", inputs.into_iter().map(Ty::of).chain([output]))
    }

    pub fn last(&self) -> &str {
        self.name.rsplit([':', ' ']).next().unwrap()
    }

    /// In the tables, a variable is a capital letter.
    pub fn is_variable(&self) -> bool {
        self.name.len() == 1 && self.name.starts_with(|own: char| own.is_ascii_uppercase())
    }

    pub fn mapped(&self, replacement: &mut impl FnMut(&Ty) -> Option<Ty>) -> Ty {
        replacement(self).unwrap_or_else(|| {
            let args = Vec::from_iter(self.args.iter().map(|own| own.mapped(replacement)));
            Ty::new(&self.name, args)
        })
    }

    /// This pattern may leave out modules and last arguments. A `_` in `ty` matches anything, and binds nothing.
    pub fn matches(&self, ty: &Ty, is_variable: &impl Fn(&Ty) -> bool, to: &mut Bindings) -> bool {
        if ty.name == "_" {
            return true;
        }
        if is_variable(self) {
            return to.entry(self.name.clone()).or_insert_with(|| ty.clone()) == ty;
        }
        let mut segments = ty.name.split([':', ' ']);
        let mut wanted = self.name.split([':', ' ']).filter(|own| !own.is_empty());
        let mut pairs = self.args.iter().zip(&ty.args);
        self.last() == ty.last()
            && wanted.all(|own| segments.any(|segment| segment == own))
            && (self.name != "()" || self.args.len() == ty.args.len())
            && pairs.all(|(own, ty)| own.matches(ty, is_variable, to))
    }
}

/// What has no name is left to inference.
impl fmt::Display for Ty {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let args: String = self.args.iter().map(|own| format!("{own}, ")).collect();
        match self.name.as_str() {
            "()" => write!(out, "({args})"),
            "[]" => write!(out, "[{}]", self.args[0]),
            "[;]" => write!(out, "[{}; 2]", self.args[0]),
            "fn" | ITEMS => write!(out, "_"),
            name if name.starts_with("_::") || name.starts_with("impl ") => write!(out, "_"),
            name if name.starts_with(['&', '*']) => write!(out, "{name}{}", self.args[0]),
            name if args.is_empty() => write!(out, "{name}"),
            name => write!(out, "{name}<{args}>"),
        }
    }
}

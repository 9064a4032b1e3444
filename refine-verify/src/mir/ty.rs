//! Types and the paths of functions.

use super::linking::PARAMETER_MARK;
use num_bigint::BigInt;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Ty(Arc<TyKind>, Pointer);

/// No rule minds the difference, but the two types can have different `impl`s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Pointer {
    Mutable,
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum TyKind {
    Bool,
    Char,
    Int(IntTy),
    Str,
    Tuple(Vec<Ty>),
    /// The item and the length.
    Array(Ty, Ty),
    Slice(Ty),
    Shared(Ty),
    Mutable(Ty),
    RawPointer(Ty),
    /// A struct, an enum, a union, a float, `!` or a generic parameter.
    Named {
        name: Arc<str>,
        args: Vec<Ty>,
        borrows: bool,
    },
    /// An integer among generic arguments.
    Const(BigInt),
    /// A closure, with the generic arguments of the function that made it.
    Closure(Arc<str>, Substitution),
    Function(Arc<FnPath>),
    /// A type that hides another: `dyn`, `impl`, an associated type, a function pointer, a future.
    Hidden {
        text: Arc<str>,
        mentions: Vec<Ty>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct IntTy {
    pub signed: bool,
    pub bits: u32,
    pub pointer_sized: bool,
}

/// The path of a function, a constant or a constructor.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct FnPath {
    /// Without generic arguments, as in `std::vec::Vec::push`. A trait's method goes by the trait.
    pub name: Arc<str>,
    /// The `T` of `<T as Trait>::method` or of `<impl T>::method`.
    pub self_ty: Option<Ty>,
    pub through_trait: bool,
    /// Of all segments, in order.
    pub args: Vec<Ty>,
}

/// The types that stand for generic parameters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Substitution(Vec<(Arc<str>, Ty)>);

impl IntTy {
    pub fn min(self) -> BigInt {
        if self.signed {
            -(BigInt::from(1) << (self.bits - 1))
        } else {
            BigInt::ZERO
        }
    }

    pub fn max(self) -> BigInt {
        (BigInt::from(1) << (self.bits - u32::from(self.signed))) - 1
    }

    pub fn usize(pointer_bits: u32) -> IntTy {
        IntTy {
            signed: false,
            bits: pointer_bits,
            pointer_sized: true,
        }
    }
}

impl FnPath {
    /// Without generic arguments, and not through a trait.
    pub fn plain(name: &str) -> FnPath {
        FnPath {
            name: name.into(),
            self_ty: None,
            through_trait: false,
            args: Vec::new(),
        }
    }

    pub fn last(&self) -> &str {
        last_segment(&self.name)
    }

    pub fn substituted(&self, substitution: &Substitution) -> FnPath {
        FnPath {
            self_ty: self.self_ty.as_ref().map(|ty| ty.substituted(substitution)),
            args: self
                .args
                .iter()
                .map(|ty| ty.substituted(substitution))
                .collect(),
            ..self.clone()
        }
    }
}

pub fn last_segment(path: &str) -> &str {
    path.rsplit("::").next().unwrap_or(path)
}

impl Ty {
    pub fn new(kind: TyKind) -> Ty {
        match &kind {
            // Only their size tells these from references.
            TyKind::Named { name, args, .. }
                if let ("refine::Loan", [token]) = (&**name, &args[..]) =>
            {
                token.shared()
            }
            TyKind::Named { name, args, .. }
                if let ("refine::LoanMut", [token]) = (&**name, &args[..]) =>
            {
                token.mutable()
            }
            _ => Ty(Arc::new(kind), Pointer::Other),
        }
    }

    pub fn named(name: &str, args: impl Into<Vec<Ty>>) -> Ty {
        Ty::new(TyKind::Named {
            name: name.into(),
            args: args.into(),
            borrows: false,
        })
    }

    pub fn unit() -> Ty {
        Ty::new(TyKind::Tuple(Vec::new()))
    }

    pub fn bool() -> Ty {
        Ty::new(TyKind::Bool)
    }

    pub fn shared(&self) -> Ty {
        Ty::new(TyKind::Shared(self.clone()))
    }

    pub fn mutable(&self) -> Ty {
        Ty::new(TyKind::Mutable(self.clone()))
    }

    /// `*mut Self`. `TyKind::RawPointer` by itself gives `*const Self`.
    pub fn mutable_pointer(&self) -> Ty {
        Ty(Arc::new(TyKind::RawPointer(self.clone())), Pointer::Mutable)
    }

    pub fn is_mutable_pointer(&self) -> bool {
        self.1 == Pointer::Mutable
    }

    pub fn kind(&self) -> &TyKind {
        &self.0
    }

    /// Empty unless this is a named type.
    pub fn name(&self) -> &str {
        match self.kind() {
            TyKind::Named { name, .. } => name,
            _ => "",
        }
    }

    /// The types directly inside this one.
    pub fn args(&self) -> &[Ty] {
        match self.kind() {
            TyKind::Tuple(args) | TyKind::Named { args, .. } => args,
            TyKind::Hidden { mentions, .. } => mentions,
            TyKind::Function(path) => &path.args,
            TyKind::Array(inner, _)
            | TyKind::Slice(inner)
            | TyKind::Shared(inner)
            | TyKind::Mutable(inner)
            | TyKind::RawPointer(inner) => std::slice::from_ref(inner),
            _ => &[],
        }
    }

    pub fn as_int(&self) -> Option<IntTy> {
        match self.kind() {
            TyKind::Int(int) => Some(*int),
            _ => None,
        }
    }

    pub fn as_const(&self) -> Option<&BigInt> {
        match self.kind() {
            TyKind::Const(value) => Some(value),
            _ => None,
        }
    }

    /// `T`, if this is the type of `T`'s value in a spec.
    pub fn viewed(&self) -> Option<&Ty> {
        match self.kind() {
            TyKind::Hidden { text, mentions }
                if (text.ends_with("::View>::Math") || text.ends_with("::Viewed>::View"))
                    && text.contains(" as refine::") =>
            {
                mentions.first()
            }
            _ => None,
        }
    }

    /// The type behind all references.
    pub fn referent(&self) -> &Ty {
        match self.kind() {
            TyKind::Shared(target) | TyKind::Mutable(target) => target.referent(),
            _ => self,
        }
    }

    /// The first of this type and those that it mentions to pass `test`.
    pub fn find(&self, test: &mut impl FnMut(&Ty) -> bool) -> Option<&Ty> {
        if test(self) {
            return Some(self);
        }
        self.args().iter().find_map(|inner| inner.find(test))
    }

    pub fn mentions(&self, mut test: impl FnMut(&Ty) -> bool) -> bool {
        self.find(&mut test).is_some()
    }

    pub fn substituted(&self, substitution: &Substitution) -> Ty {
        if substitution.0.is_empty() {
            return self.clone();
        }
        let one = |ty: &Ty| ty.substituted(substitution);
        let all = |types: &[Ty]| types.iter().map(one).collect();
        Ty::new(match self.kind() {
            TyKind::Named {
                name,
                args,
                borrows,
            } => match substitution.get(name) {
                Some(actual) => return actual.clone(),
                None => TyKind::Named {
                    name: name.clone(),
                    args: all(args),
                    borrows: *borrows,
                },
            },
            TyKind::Hidden { text, mentions } => match substitution.get(text) {
                Some(actual) => return actual.clone(),
                None => TyKind::Hidden {
                    text: text.clone(),
                    mentions: all(mentions),
                },
            },
            TyKind::Tuple(items) => TyKind::Tuple(all(items)),
            TyKind::Array(item, len) => TyKind::Array(one(item), one(len)),
            TyKind::Slice(item) => TyKind::Slice(one(item)),
            TyKind::Shared(target) => TyKind::Shared(one(target)),
            TyKind::Mutable(target) => TyKind::Mutable(one(target)),
            TyKind::RawPointer(target) => {
                return Ty(Arc::new(TyKind::RawPointer(one(target))), self.1);
            }
            // A body spells only the closures that it or its own closures make.
            TyKind::Closure(name, _) => TyKind::Closure(name.clone(), substitution.clone()),
            TyKind::Function(path) => TyKind::Function(Arc::new(path.substituted(substitution))),
            _ => return self.clone(),
        })
    }
}

impl Substitution {
    fn get(&self, parameter: &str) -> Option<&Ty> {
        self.0
            .iter()
            .find(|(name, _)| &**name == parameter)
            .map(|(_, ty)| ty)
    }

    pub fn bind(&mut self, parameter: &str, ty: &Ty) {
        if self.get(parameter).is_none() {
            self.0.push((parameter.into(), ty.clone()));
        }
    }

    pub fn types(&self) -> impl Iterator<Item = &Ty> {
        self.0.iter().map(|(_, ty)| ty)
    }

    /// Extends `self` so that `pattern` becomes `actual`, if it can. `is_parameter` tells the
    /// generic parameters in `pattern`.
    pub fn unify(
        &mut self,
        pattern: &Ty,
        actual: &Ty,
        is_parameter: &impl Fn(&Ty) -> bool,
    ) -> bool {
        if is_parameter(pattern) {
            let name = match pattern.kind() {
                TyKind::Named { name, .. } | TyKind::Hidden { text: name, .. } => name,
                _ => return false,
            };
            if let Some(earlier) = self.get(name) {
                return earlier == actual;
            }
            self.0.push((name.clone(), actual.clone()));
            return true;
        }
        let same_head = match (pattern.kind(), actual.kind()) {
            (TyKind::Named { name, .. }, TyKind::Named { name: other, .. }) => name == other,
            (TyKind::Array(_, len), TyKind::Array(_, other)) => {
                self.unify(len, other, is_parameter)
            }
            (TyKind::Closure(name, _), TyKind::Closure(other, _)) => name == other,
            (TyKind::Tuple(_), TyKind::Tuple(_))
            | (TyKind::Slice(_), TyKind::Slice(_))
            | (TyKind::Shared(_), TyKind::Shared(_))
            | (TyKind::Mutable(_), TyKind::Mutable(_)) => true,
            (TyKind::RawPointer(_), TyKind::RawPointer(_)) => pattern.1 == actual.1,
            _ => return pattern == actual,
        };
        let (patterns, actuals) = (pattern.args(), actual.args());
        same_head
            && patterns.len() == actuals.len()
            && (patterns.iter().zip(actuals))
                .all(|(pattern, actual)| self.unify(pattern, actual, is_parameter))
    }
}

impl fmt::Display for IntTy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.signed { 'i' } else { 'u' };
        if self.pointer_sized {
            write!(f, "{sign}size")
        } else {
            write!(f, "{sign}{}", self.bits)
        }
    }
}

/// As a user would write it, without modules.
impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |types: &[Ty]| {
            types
                .iter()
                .map(Ty::to_string)
                .collect::<Vec<_>>()
                .join(", ")
        };
        match self.kind() {
            TyKind::Bool => f.write_str("bool"),
            TyKind::Char => f.write_str("char"),
            TyKind::Str => f.write_str("str"),
            TyKind::Int(int) => write!(f, "{int}"),
            TyKind::Const(value) => write!(f, "{value}"),
            TyKind::Tuple(items) => write!(f, "({})", list(items)),
            TyKind::Array(item, len) => write!(f, "[{item}; {len}]"),
            TyKind::Slice(item) => write!(f, "[{item}]"),
            TyKind::Shared(target) => write!(f, "&{target}"),
            TyKind::Mutable(target) => write!(f, "&mut {target}"),
            TyKind::RawPointer(target) if self.is_mutable_pointer() => write!(f, "*mut {target}"),
            TyKind::RawPointer(target) => write!(f, "*const {target}"),
            TyKind::Named { name, args, .. } if args.is_empty() => {
                f.write_str(last_segment(name).trim_end_matches(PARAMETER_MARK))
            }
            TyKind::Named { name, args, .. } => write!(f, "{}<{}>", last_segment(name), list(args)),
            TyKind::Closure(..) => f.write_str("{closure}"),
            TyKind::Function(path) => f.write_str(&path.name),
            TyKind::Hidden { text, .. } => f.write_str(text),
        }
    }
}

//! `mem`, boxes, closures, panics, and the standard traits of types that have no code of the user's.

use crate::csl::{Boundary, Panic, Rule, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Holder, Owner, Role, Shape};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{FnPath, Ty, TyKind};
use crate::plan::is_ghost_type;
use std::sync::Arc;

impl Lowering<'_> {
    pub(super) fn call_general(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let this = call.path.self_ty.clone().unwrap_or_else(Ty::unit);
        let shape = self.shape(&this);
        Ok(Some(match (call.name(), &call.arguments[..]) {
            (
                "std::ops::FnOnce::call_once" | "std::ops::FnMut::call_mut" | "std::ops::Fn::call",
                [callee, tuple],
            ) => {
                let types = tuple.ty.args().iter().enumerate();
                let arguments = types
                    .map(|(index, ty)| Value::new(ty, self.terms.get(tuple.term, index)))
                    .collect();
                self.call_value(callee, arguments, &call.result)?
            }
            ("std::mem::drop", [value]) => {
                self.drop_value(value)?;
                self.terms.unit()
            }
            ("std::mem::forget", [value]) => {
                // The lock of a forgotten guard still gives up its value to `into_inner`.
                // Nothing can see a struct of the program's any more, but its fields may live on.
                let is_gone = self.plan.invariant_of(&value.ty).is_some()
                    && !self.plan.has_governed_fields(&value.ty)
                    && self.role(&value.ty) == Some(Role::Struct);
                let parts = if is_gone {
                    Vec::from_iter(self.fields_of(value).into_iter().map(|(_, _, field)| field))
                } else {
                    vec![value.clone()]
                };
                if self.has_resources(&value.ty) {
                    parts.iter().try_for_each(|part| {
                        self.escape(part, &Boundary::Call(call.described()))
                    })?;
                }
                self.terms.unit()
            }
            ("std::mem::replace", [place, new]) => {
                let old = self.load(place)?.term;
                self.store(place.term, new.term)?;
                old
            }
            ("std::mem::take", [place]) => {
                let empty = self.call_default(&call.result)?;
                let old = self.load(place)?.term;
                self.store(place.term, empty)?;
                old
            }
            ("std::mem::swap", [one, other]) => {
                let (first, second) = (self.load(one)?.term, self.load(other)?.term);
                self.store(one.term, second)?;
                self.store(other.term, first)?;
                self.terms.unit()
            }
            (
                "std::boxed::Box::new"
                | "std::sync::Arc::new"
                | "std::rc::Rc::new"
                | "std::hint::must_use"
                | "std::convert::identity",
                [value],
            ) => self.coerce(value, &call.result)?,
            ("std::convert::From::from" | "std::convert::Into::into", [value])
                if value.ty == call.result =>
            {
                value.term
            }
            ("std::convert::Into::into", [value])
                if (self.krate.is_local(&call.result)
                    || self.krate.is_local(value.ty.referent()))
                    && !self.krate.may_implement(&value.ty, "Into") =>
            {
                let path = FnPath {
                    name: "std::convert::From::from".into(),
                    self_ty: Some(call.result.clone()),
                    through_trait: true,
                    args: vec![value.ty.clone()],
                };
                return self.call_through_trait(&CallSite {
                    path: path.into(),
                    arguments: vec![value.clone()],
                    result: call.result.clone(),
                    is_unsafe: false,
                    destination: None,
                });
            }
            ("std::iter::IntoIterator::into_iter", [iterator])
                if iterator.ty == call.result
                    && self.krate.is_local(&this)
                    && !self.krate.may_implement(&this, "IntoIterator") =>
            {
                iterator.term
            }
            (name @ ("std::bool::then" | "std::bool::then_some"), [condition, value]) => self
                .branch(
                    condition.term,
                    |this| {
                        let value = if name.ends_with("some") {
                            value.term
                        } else {
                            this.call_value(value, Vec::new(), &call.result.args()[0])?
                        };
                        Ok(this.terms.some(value))
                    },
                    |this| {
                        this.drop_value(value)?;
                        let sort = this.sort(&call.result.args()[0]);
                        Ok(this.terms.none(sort))
                    },
                )?,
            ("std::intrinsics::discriminant_value", [value]) => {
                let value = self.deref(value)?;
                self.discriminant(&value)?
            }
            ("std::ops::Deref::deref", [token]) if is_ghost_type(&this) => {
                if self.ghost.is_none() {
                    self.forbid(Rule::GhostRead);
                }
                self.view(token)?
            }
            ("std::ops::Deref::deref", [pointer])
                if matches!(
                    *shape,
                    Shape::Wrapper(_, Holder::SharedOwner | Holder::Owner)
                ) =>
            {
                pointer.term
            }
            ("std::ops::Deref::deref", [reference]) if matches!(this.kind(), TyKind::Shared(inner) | TyKind::Mutable(inner) if inner == this.referent()) => {
                self.deref(reference)?.term
            }
            ("std::ops::DerefMut::deref_mut", [pointer])
                if matches!(this.kind(), TyKind::Mutable(_)) =>
            {
                self.load(pointer)?.term
            }
            ("std::clone::Clone::clone", [value]) if self.clones_structurally(&this) => value.term,
            ("std::default::Default::default", []) => return Ok(self.default_of(&this)),
            ("std::cmp::PartialEq::eq" | "std::cmp::PartialEq::ne", [left, right]) => {
                let Some(same) = self.partial_eq(left, right)? else {
                    return Ok(None);
                };
                if call.path.last() == "eq" {
                    same
                } else {
                    self.terms.not(same)
                }
            }
            ("std::process::exit" | "std::process::abort", _) if self.ghost.is_none() => {
                self.abandon_step();
                self.exhale_borrowed(Owner::Unknown, &Boundary::Return)?;
                self.restrict(Term::FALSE);
                self.unused(&call.result)
            }
            (name, arguments) if call.result.name() == "!" && is_panic(name) => {
                let message = arguments
                    .first()
                    .and_then(|first| self.fixed_message(first));
                self.panic_if(Term::TRUE, Panic::Explicit(message));
                self.unused(&call.result)
            }
            _ => return Ok(None),
        }))
    }

    fn fixed_message(&mut self, value: &Value) -> Option<String> {
        let text = match *self.shape(value.ty.referent()) {
            Shape::Text => value.term,
            _ if value.ty.name() == "std::fmt::Arguments" => self.terms.get(value.term, 0),
            _ => return None,
        };
        self.terms.as_literal(text)
    }

    /// Whether all impls of the standard traits for `ty` are std's, the runtime's or derived in a model.
    pub(in crate::lower) fn is_plain(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        let is_own = match &*shape {
            Shape::Opaque | Shape::Pointer(_) => false,
            Shape::Data(data) => {
                matches!(data.role, Role::Struct | Role::Enum)
                    && (!self.krate.is_local(ty) || self.plan.is_model_type(ty))
            }
            _ => !is_ghost_type(ty) && !matches!(ty.kind(), TyKind::RawPointer(_)),
        };
        is_own && shape.parts().into_iter().all(|part| self.is_plain(part))
    }

    pub(in crate::lower) fn clones_structurally(&mut self, ty: &Ty) -> bool {
        match &*self.shape(ty) {
            Shape::Wrapper(_, Holder::Borrower | Holder::SharedOwner) => true,
            _ if is_ghost_type(ty) => true,
            shape @ (Shape::Seq(..) | Shape::Map(..) | Shape::Wrapper(..)) => shape
                .parts()
                .into_iter()
                .all(|part| self.clones_structurally(part)),
            shape @ Shape::Data(data)
                if (!self.krate.is_local(ty)
                    || self.krate.derives(ty, "Clone") && !self.has_resources(ty))
                    && matches!(data.role, Role::Struct | Role::Enum) =>
            {
                shape
                    .parts()
                    .into_iter()
                    .all(|part| self.clones_structurally(part))
            }
            _ => self.is_plain(ty),
        }
    }

    pub(in crate::lower) fn compares_structurally(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        let is_by_parts = match &*shape {
            Shape::Seq(..) => true,
            Shape::Data(data) => {
                matches!(data.role, Role::Struct | Role::Enum)
                    && (!self.krate.is_local(ty) || self.krate.derives(ty, "PartialEq"))
            }
            Shape::Wrapper(_, Holder::Borrower | Holder::Owner) => !is_ghost_type(ty),
            _ => false,
        };
        self.is_plain(ty)
            || is_by_parts
                && shape
                    .parts()
                    .into_iter()
                    .all(|part| self.compares_structurally(part))
    }

    fn partial_eq(&mut self, left: &Value, right: &Value) -> Lowered<Option<Term>> {
        let (given, [left_depth, right_depth]) = (
            left.ty.clone(),
            [left, right].map(|side| references_around(&side.ty)),
        );
        let (left, right) = (self.deref(left)?, self.deref(right)?);
        if self.is_plain(&left.ty)
            && self.is_plain(&right.ty)
            && self.sort(&left.ty) == self.sort(&right.ty)
        {
            return Ok(Some(self.terms.eq(left.term, right.term)));
        }
        // Only std's `impl` for references compares what they point to.
        if left_depth != right_depth
            || left_depth > 1 && self.krate.may_implement(&given, "PartialEq")
        {
            return Ok(None);
        }
        if left.ty == right.ty && self.compares_structurally(&left.ty) {
            return Ok(Some(self.terms.eq(left.term, right.term)));
        }
        // `ne` is the opposite of `eq` unless some impl says otherwise.
        let path = FnPath {
            name: "std::cmp::PartialEq::eq".into(),
            self_ty: Some(left.ty.clone()),
            through_trait: true,
            args: Vec::new(),
        };
        let arguments = vec![
            Value::new(&left.ty.shared(), left.term),
            Value::new(&right.ty.shared(), right.term),
        ];
        let call = CallSite {
            path: Arc::new(path),
            arguments,
            result: Ty::bool(),
            is_unsafe: false,
            destination: None,
        };
        if self.krate.named("ne").is_empty() {
            self.call_through_trait(&call)
        } else {
            Ok(None)
        }
    }

    pub(super) fn call_default(&mut self, ty: &Ty) -> Lowered<Term> {
        let path = FnPath {
            name: "std::default::Default::default".into(),
            self_ty: Some(ty.clone()),
            through_trait: true,
            args: Vec::new(),
        };
        self.call(&CallSite {
            path: path.into(),
            arguments: Vec::new(),
            result: ty.clone(),
            is_unsafe: false,
            destination: None,
        })
    }

    fn default_of(&mut self, ty: &Ty) -> Option<Term> {
        let sort = self.sort(ty);
        Some(match &*self.shape(ty) {
            Shape::Bool => Term::FALSE,
            Shape::Int(_) => self.terms.int(0),
            Shape::Text => self.terms.empty_text(),
            Shape::Seq(item, None) => {
                let item = self.sort(item);
                self.terms.seq_of(item, &[])
            }
            Shape::Set(_) | Shape::Map(..) => self.empty_collection(ty)?,
            _ if ty.name() == "std::option::Option" => self.terms.build(sort, 0, Vec::new()),
            _ if ty.name() == "refine::Input" => {
                let fields = vec![self.terms.empty_text(), self.terms.int(0)];
                self.terms.record(fields)
            }
            _ => return None,
        })
    }
}

fn is_panic(name: &str) -> bool {
    ["std::panicking::", "std::rt::", "std::panic::"]
        .iter()
        .any(|module| name.starts_with(module))
}

fn references_around(ty: &Ty) -> usize {
    match ty.kind() {
        TyKind::Shared(inner) | TyKind::Mutable(inner) => 1 + references_around(inner),
        _ => 0,
    }
}

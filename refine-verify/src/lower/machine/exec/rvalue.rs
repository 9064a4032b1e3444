//! Operands and the right-hand sides of assignments.

use super::helpers;
use super::{Entry, deferred, integers};
use crate::catalog::{Builtin, Intrinsic, Operation};
use crate::csl::{Boundary, Rule, Sort, Term};
use crate::lower::library::time;
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::rules::counting;
use crate::lower::rules::{Home, cells, channels, futures, loans, order, poison, raw};
use crate::lower::types::{Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::BodyId;
use crate::mir::{
    CastKind, Constant, FnPath, IntTy, Operand, Place, Resolution, Rvalue, Substitution, Ty, TyKind,
};

/// A longer literal is one unknown piece of text.
const LONGEST_LITERAL: usize = 400;

impl Machine<'_> {
    pub(super) fn assign(&mut self, place: &Place, rvalue: &Rvalue) -> Lowered<()> {
        let ty = self.instantiated(&self.frame().body.type_of(place));
        let term = self.rvalue(rvalue, &ty)?;
        if let Rvalue::Borrow {
            place: borrowed,
            mutable,
        } = rvalue
            && self.frame().body.follows_raw_pointer(borrowed)
            && let Some((pointer, tokens)) = self
                .rules
                .followed
                .take()
                .filter(|(_, tokens)| !tokens.is_empty())
        {
            let is_allocation = raw::is_allocation(self, pointer);
            let is_into_cell = self.terms.not(is_allocation);
            loans::lend_tokens(self, &tokens, place, *mutable, is_into_cell)?;
        }
        self.write(place, term)
    }

    fn rvalue(&mut self, rvalue: &Rvalue, ty: &Ty) -> Lowered<Term> {
        match rvalue {
            Rvalue::Use(operand) => {
                let value = self.operand(operand, Some(ty))?;
                self.coerce(&value, ty)
            }
            Rvalue::Borrow {
                place,
                mutable: true,
            } => Ok(self.borrow_mut(place)?.term),
            Rvalue::Borrow {
                place,
                mutable: false,
            } => Ok(self.read(place)?.term),
            // No token is for such a pointer, so verified code cannot follow it.
            Rvalue::RawBorrow { place, mutable } => {
                if self.plan.uses_access && self.frame().body.follows_raw_pointer(place) {
                    return self.unsupported("a raw pointer into what another points to");
                }
                if *mutable {
                    self.unverified("a raw pointer that can write a variable".into())?;
                }
                Ok(self.fresh(ty, "pointer")?.term)
            }
            Rvalue::Binary(op, left, right) => {
                let known = [left, right].into_iter().find_map(Operand::place);
                let hint = known.map(|place| self.instantiated(&self.frame().body.type_of(place)));
                let (left, right) = (
                    self.operand(left, hint.as_ref())?,
                    self.operand(right, hint.as_ref())?,
                );
                integers::binary(self, *op, &left, &right, ty)
            }
            Rvalue::Unary(op, operand) => {
                let operand = self.operand(operand, Some(ty))?;
                integers::unary(self, *op, &operand, ty)
            }
            Rvalue::Cast(kind, operand) => {
                let value = self.operand(operand, None)?;
                self.cast(*kind, &value, ty)
            }
            Rvalue::Discriminant(place) => {
                let value = self.inspect(place)?;
                self.discriminant(&value)
            }
            Rvalue::Tuple(operands) => self.construct(ty, "", operands),
            Rvalue::Construct(name, operands) => self.construct(ty, name, operands),
            Rvalue::Future(own, operands) if !self.krate.closure_bodies(own).is_empty() => {
                let own = self.instantiated(own);
                let code = Value::new(&own, self.construct_closure(&own, operands)?);
                futures::of_block(self, &code, ty)
            }
            Rvalue::Future(_, operands) => {
                let futures = self
                    .krate
                    .closures_within(self.frame().id)
                    .filter(|&inner| self.krate.body(inner).is_future);
                self.uses.released.extend(futures);
                Vec::from_iter(self.frame().generics.types().cloned())
                    .iter()
                    .try_for_each(|ty| self.release_type(ty))?;
                let captures: Vec<Value> = operands
                    .iter()
                    .map(|operand| self.operand(operand, None))
                    .collect::<Lowered<_>>()?;
                self.hide(&captures, ty)
            }
            Rvalue::Closure(own, operands) => {
                let own = self.instantiated(own);
                let closure = Value::new(&own, self.construct_closure(&own, operands)?);
                self.coerce(&closure, ty)
            }
            Rvalue::Array(operands) => {
                let item = ty.args().first().unwrap_or(ty);
                let items: Vec<Value> = operands
                    .iter()
                    .map(|operand| self.operand(operand, Some(item)))
                    .collect::<Lowered<_>>()?;
                let Shape::Seq(..) = *self.types.shape(ty) else {
                    return self.hide(&items, ty);
                };
                let (sort, items) = (
                    self.sort(item),
                    Vec::from_iter(items.iter().map(|item| item.term)),
                );
                Ok(self.terms.seq_of(sort, &items))
            }
            Rvalue::Repeat(operand, len) => {
                let item = self.operand(operand, ty.args().first())?;
                // A constant is made anew for each item, so cells in it are not one cell.
                let is_copied = matches!(operand, Operand::Copy(_) | Operand::Move(_))
                    || self.types.is_plain(&item.ty)
                    || self.types.copies_freely(&item.ty)
                    || self.catalog.builtin(&item.ty) == Some(Builtin::MaybeUninit);
                let len = self
                    .instantiated(len)
                    .as_const()
                    .cloned()
                    .filter(|_| is_copied);
                let (Some(len), Shape::Seq(..)) = (len, &*self.types.shape(ty)) else {
                    return self.hide(&[item], ty);
                };
                let (len, items) = (
                    self.terms.int(len),
                    self.terms.constant_array(Sort::INT, item.term),
                );
                Ok(self.terms.seq(len, items))
            }
            Rvalue::Unsupported(..) if helpers::tolerates(self)? => {
                Ok(self.fresh(ty, "unmodelled")?.term)
            }
            Rvalue::Unsupported(what, _) => self.unsupported(*what),
        }
    }

    fn construct_closure(&mut self, ty: &Ty, captures: &[Operand]) -> Lowered<Term> {
        let closure = Value::new(ty, self.construct(ty, "", captures)?);
        // A capture that had to be restored says "copy" even if it moves.
        for capture in captures {
            if let Operand::Copy(place) = capture {
                self.mark_captured(place)?;
            }
        }
        deferred::note_closure(self, &closure)?;
        Ok(closure.term)
    }

    fn construct(&mut self, ty: &Ty, name: &str, operands: &[Operand]) -> Lowered<Term> {
        let shape = self.types.shape(ty);
        let known = match &*shape {
            Shape::Data(data) if data.role == Role::Enum => {
                data.variant(name).map(|variant| (data, variant))
            }
            Shape::Data(data) if data.role != Role::Viewed => Some((data, 0)),
            _ => None,
        };
        let Some((data, variant)) =
            known.filter(|(data, variant)| data.variants[*variant].fields.len() == operands.len())
        else {
            if self.plan.invariant_of(ty).is_some() {
                return self.unsupported(format!(
                    "an invariant on the recursive or very large type `{ty}`"
                ));
            }
            let parts: Vec<Value> = operands
                .iter()
                .map(|operand| self.operand(operand, None))
                .collect::<Lowered<_>>()?;
            let built = Value::new(ty, self.hide(&parts, ty)?);
            self.remember_construction(&built, name, &parts)?;
            return Ok(built.term);
        };
        let mut fields = Vec::new();
        for (operand, field) in operands.iter().zip(&data.variants[variant].fields) {
            let value = self.operand(operand, Some(&field.ty))?;
            fields.push(self.coerce(&value, &field.ty)?);
        }
        let sort = self.sort(ty);
        let built = Value::new(ty, self.terms.build(sort, variant, fields));
        cells::govern(self, &built)?;
        Ok(built.term)
    }

    /// An opaque value that is made of `parts`.
    pub fn hide(&mut self, parts: &[Value], ty: &Ty) -> Lowered<Term> {
        parts
            .iter()
            .try_for_each(|part| self.escape(part, &Boundary::Stored))?;
        Ok(self.fresh(ty, "opaque")?.term)
    }

    fn cast(&mut self, kind: CastKind, value: &Value, ty: &Ty) -> Lowered<Term> {
        let is_hidden = ty.mentions(|part| matches!(part.kind(), TyKind::Hidden { .. }));
        if kind == CastKind::Unsize && is_hidden && !ty.referent().is_debug_object() {
            counting::refuse_in_unknown_code(self, &value.ty, true)?;
        }
        match kind {
            CastKind::Integer => integers::cast_integer(self, value, ty),
            CastKind::Unsize if !is_hidden || futures::is_followed(self, value) => {
                self.coerce(value, ty)
            }
            CastKind::Unsize
                if is_array_to_slice(&value.ty, ty) && self.sort(ty) == self.sort(&value.ty) =>
            {
                Ok(value.term)
            }
            // The `Debug` of a lock or an atomic changes nothing.
            CastKind::Unsize
                if ty.referent().is_debug_object()
                    && self.plan.is_cell_field(value.ty.referent()) =>
            {
                poison::refuse_debug(self, value)?;
                Ok(self.fresh(ty, "debug")?.term)
            }
            CastKind::Transmute if self.plan.is_protected(ty) => {
                self.forbid(Rule::Forged { ty: ty.to_string() });
                Ok(self.unused(ty))
            }
            CastKind::Transmute if helpers::tolerates(self)? => {
                Ok(self.fresh(ty, "unmodelled")?.term)
            }
            CastKind::Transmute => self.unsupported("`transmute`"),
            CastKind::Pointer
                if self.sort(ty) == self.sort(&value.ty) && self.types.role(ty).is_some() =>
            {
                Ok(value.term)
            }
            CastKind::Unsize
                if self.catalog.builtin(ty.referent()) == Some(Builtin::SelectHandle) =>
            {
                Ok(self.fresh(ty, "channel")?.term)
            }
            CastKind::Unsize | CastKind::Pointer | CastKind::Other => {
                if kind != CastKind::Pointer {
                    channels::refuse_labelled(self, &value.ty, true)?;
                }
                self.hide(std::slice::from_ref(value), ty)
            }
        }
    }

    pub fn opaque_discriminant(&mut self, value: &Value) -> Term {
        let name = format!("discriminant.{}", value.ty.name());
        self.terms.function(&name, vec![value.term], Sort::INT)
    }

    pub fn discriminant(&mut self, value: &Value) -> Lowered<Term> {
        let shape = self.types.shape(&value.ty);
        let (Shape::Data(data), false) = (&*shape, self.types.is_viewed(&value.ty)) else {
            return Ok(self.opaque_discriminant(value));
        };
        let mut next = self.terms.int(
            if self.catalog.builtin(&value.ty) == Some(Builtin::Ordering) {
                -1
            } else {
                0
            },
        );
        let mut numbers = Vec::new();
        for (position, variant) in data.variants.iter().enumerate() {
            if self
                .krate
                .definition(&value.ty)
                .is_some_and(|declared| declared.variants[position].has_discriminant)
            {
                let Some(constant) = self.krate.find(&format!(
                    "{}::{}::{{constant#0}}",
                    value.ty.name(),
                    variant.name
                )) else {
                    return self.unsupported(format!("the discriminants of `{}`", value.ty));
                };
                next = self
                    .enter(constant, Substitution::default(), &[], Entry::Ghost)?
                    .0;
            }
            numbers.push((self.terms.is(value.term, position), next));
            next = self.terms.plus(next, 1);
        }
        let last = numbers.pop().map_or(next, |(_, number)| number);
        Ok(numbers
            .into_iter()
            .rfold(last, |others, (is_this, number)| {
                self.terms.ite(is_this, number, others)
            }))
    }

    /// `hint` is the type that the context expects, for a constant whose type rustc does not print.
    pub(super) fn operand(&mut self, operand: &Operand, hint: Option<&Ty>) -> Lowered<Value> {
        match operand {
            Operand::Copy(place) => self.read(place),
            Operand::Move(place) => self.take(place),
            Operand::Constant(constant) => self.constant(constant, hint),
        }
    }

    fn constant(&mut self, constant: &Constant, hint: Option<&Ty>) -> Lowered<Value> {
        Ok(match constant {
            Constant::Bool(value) => Value::new(&Ty::bool(), Term::from_bool(*value)),
            Constant::Char(value) => {
                Value::new(&Ty::new(TyKind::Char), self.terms.int(u32::from(*value)))
            }
            Constant::Int(value, ty) => Value::new(ty, self.terms.int(value.clone())),
            Constant::Str(content) => {
                let term = self.text_literal(content);
                self.constants.insert(term, content.clone().into_bytes());
                Value::new(&Ty::new(TyKind::Str).shared(), term)
            }
            Constant::Bytes(bytes) => {
                let byte = Ty::new(TyKind::Int(IntTy {
                    signed: false,
                    bits: 8,
                    pointer_sized: false,
                }));
                let items: Vec<Term> = bytes.iter().map(|&byte| self.terms.int(byte)).collect();
                let term = self.terms.seq_of(Sort::INT, &items);
                self.constants.insert(term, bytes.clone());
                Value::new(
                    &Ty::new(TyKind::Array(
                        byte,
                        Ty::new(TyKind::Const(bytes.len().into())),
                    ))
                    .shared(),
                    term,
                )
            }
            Constant::Function(path) => {
                let ty = self.instantiated(&Ty::new(TyKind::Function(path.clone())));
                Value::new(&ty, self.terms.unit())
            }
            Constant::Item(path, ty) => {
                let ty = ty.as_ref().map(|ty| self.instantiated(ty));
                self.constant_item(path, ty.as_ref().or(hint))?
            }
            Constant::Static(name, ty) => self.static_item(name, &self.instantiated(ty))?,
            Constant::Other(ty) => self.fresh(&self.instantiated(ty), "constant")?,
        })
    }

    pub fn text_literal(&mut self, content: &str) -> Term {
        if content.len() <= LONGEST_LITERAL {
            self.terms.literal(content)
        } else {
            self.terms
                .function(&format!("literal.{content}"), Vec::new(), Sort::TEXT)
        }
    }

    /// A static has one value, since what can change in it is opaque.
    fn static_item(&mut self, name: &str, ty: &Ty) -> Lowered<Value> {
        let is_only_one = self.krate.find(name).is_some()
            && matches!(ty.kind(), TyKind::Shared(_))
            && !self.types.has_pointers(ty.referent());
        if !is_only_one {
            return self.fresh(ty, name);
        }
        if let Some(id) = self
            .krate
            .find(name)
            .filter(|_| !self.types.has_opaque_parts(ty) && !self.types.has_cells(ty))
            && let Some(term) = self.evaluate_constant(id, Substitution::default())
        {
            return Ok(Value::new(ty, term));
        }
        let sort = self.sort(ty);
        let value = Value::new(
            ty,
            self.terms
                .function(&format!("static.{name}"), Vec::new(), sort),
        );
        if !self.in_formula() {
            let typed = self.typed(&value);
            self.inhale(typed)?;
            self.inhale_valid(&value)?;
        }
        order::note_home(self, &value, Home::Static(name.to_owned()));
        Ok(value)
    }

    /// The compiler has evaluated it without a panic, so only its value is of interest.
    fn evaluate_constant(&mut self, id: BodyId, generics: Substitution) -> Option<Term> {
        if self.frames.iter().any(|frame| frame.id == id) {
            return None;
        }
        let evaluate = |this: &mut Self| Ok(this.enter(id, generics, &[], Entry::Ghost)?.0);
        self.attempt(Otherwise::OverApproximate, |this| {
            this.formula(None, evaluate)
        })
        .map(|(term, _)| term)
    }

    fn constant_item(&mut self, path: &FnPath, ty: Option<&Ty>) -> Lowered<Value> {
        let integer = Ty::named("refine::Int", []);
        if let Some(argument) = self.instantiated(&Ty::named(&path.name, [])).as_const() {
            return Ok(Value::new(
                ty.unwrap_or(&integer),
                self.terms.int(argument.clone()),
            ));
        }
        if let (Some(ty), Some(entry)) = (ty, self.catalog.entry(path))
            && let Operation::Intrinsic(Intrinsic::Time(constant)) = entry.operation
            && let Some(time) = time::time_constant(self, constant)
        {
            return Ok(Value::new(ty, time));
        }
        let path = &path.substituted(&self.frame().generics);
        let found = match self.krate.resolve(path) {
            Resolution::Exactly(id) if path.args.is_empty() => Some((id, Substitution::default())),
            _ => self.krate.dispatch(path, &[]),
        };
        if let Some((id, generics)) = found {
            let own = &self.krate.body(id).locals[0];
            // Nothing gives the parameters of a generic `impl`.
            if !own.mentions(|part| self.krate.is_parameter(part)) {
                let known = self.evaluate_constant(id, generics);
                return known.map_or_else(
                    || self.fresh(own, path.last()),
                    |term| Ok(Value::new(own, term)),
                );
            }
        }
        self.fresh(ty.unwrap_or(&integer), path.last())
    }
}

fn is_array_to_slice(from: &Ty, to: &Ty) -> bool {
    matches!((from.referent().kind(), to.referent().kind()), (TyKind::Array(item, _), TyKind::Slice(same)) if item == same)
}

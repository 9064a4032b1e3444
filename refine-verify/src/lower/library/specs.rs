//! What the operators of the spec language expand to.

use crate::csl::{Panic, Rule, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Role, Shape, Step};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Ty, TyKind};

impl Lowering<'_> {
    pub(super) fn call_in_spec(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        Ok(Some(
            match (
                call.name().trim_start_matches("refine::"),
                &call.arguments[..],
            ) {
                ("literal" | "sequence", [value]) => value.term,
                ("view", [value]) => self.view(value)?,
                ("pass", [value]) if matches!(call.result.kind(), TyKind::Shared(target) if target.referent() == value.ty.referent()) => {
                    self.deref(value)?.term
                }
                ("pass", [value]) => self.view(value)?,
                ("equal", [left, right]) => {
                    self.require_transparent(&left.ty)?;
                    self.spec_equality(left, right)
                }
                ("known" | "known_of", [instance @ .., fact]) => {
                    self.known(&call.path.args[0], instance.first(), fact)?
                }
                ("not", [value]) => self.terms.not(value.term),
                ("negated", [value]) => self.terms.neg(value.term),
                ("less", [left, right]) => self.terms.lt(left.term, right.term),
                ("less_or_equal", [left, right]) => self.terms.le(left.term, right.term),
                ("format_text", [arguments]) => self.formatted(arguments)?,
                ("clause", [text, holds]) => {
                    self.mark_clause(text.term, holds.term);
                    holds.term
                }
                (quantifier @ ("forall" | "exists"), [body]) => {
                    let ty = &call.path.args[0];
                    if !self.is_enumerable(ty) {
                        return self.unsupported(format!(
                            "a quantifier over every `{ty}`: give it a domain"
                        ));
                    }
                    let sort = self.sort(ty);
                    let member = Value::new(ty, self.terms.variable(sort));
                    let typed = self.typed(&member);
                    self.quantify(quantifier, member.term, typed, member.clone(), body)?
                }
                (quantifier @ ("forall_in" | "exists_in"), [domain, body]) => {
                    let (variable, within, member) = self.members(domain)?;
                    self.quantify(quantifier, variable, within, member, body)?
                }
                ("At::refine_at" | "AtMut::refine_at_mut", [container, key]) => {
                    self.entry(container, key.term)?
                }
                ("Keyed::refine_lookup", [container]) => container.term,
                ("Numeric::refine_lookup", [number]) => self.view(number)?,
                ("Lookup::keys", [lookup]) => {
                    let map = self.deref(&Value::new(&lookup.ty.args()[0], lookup.term))?;
                    if !matches!(*self.shape(&map.ty), Shape::Map(..)) {
                        return self.unsupported(format!("the keys of a `{}` in a spec", map.ty));
                    }
                    self.terms.keys(map.term)
                }
                ("Unkeyed::refine_lookup", [container]) => self.load(container)?.term,
                (method @ ("Lookup::get" | "Lookup::contains_key"), [lookup, key]) => {
                    let found =
                        self.look_up(&Value::new(&lookup.ty.args()[0], lookup.term), key.term)?;
                    if method == "Lookup::get" {
                        found
                    } else {
                        self.terms.is_some(found)
                    }
                }
                ("AtMut::refine_set", [container, key, item]) => {
                    let entry = match *self.shape(container.ty.referent()) {
                        Shape::Map(..) => {
                            self.pointer_into(container.term, Step::Entry(key.term))?
                        }
                        _ => self.entry(container, key.term)?,
                    };
                    self.store(entry, item.term)?;
                    self.terms.unit()
                }
                _ => return Ok(None),
            },
        ))
    }

    /// The mathematical value of `value`. It is the same term, except where a share stands for its variable.
    pub(in crate::lower) fn view(&mut self, value: &Value) -> Lowered<Term> {
        let value = self.deref(value)?;
        let shape = self.shape(&value.ty);
        if self.is_in_library_spec() || value.ty.viewed().is_some() {
            return Ok(value.term);
        }
        if self.krate.is_local(&value.ty)
            && !self.plan.is_model_type(&value.ty)
            && self.krate.may_implement(&value.ty, "View")
        {
            return self.unsupported("an `impl` of `View`");
        }
        // Two values of a type parameter may differ and yet look the same to a spec.
        if self.krate.is_parameter(&value.ty) {
            return Ok(self
                .terms
                .function("view", vec![value.term], crate::csl::Sort::OPAQUE));
        }
        if !value.ty.mentions(|part| {
            self.krate.is_parameter(part) && !value.ty.name().starts_with("refine::")
                || matches!(
                    part.name(),
                    "refine::Share"
                        | "refine::Entries"
                        | "refine::Region"
                        | "refine::Guard"
                        | "refine::Guards"
                        | "refine::Giver"
                        | "refine::Taker"
                )
                || matches!(part.kind(), TyKind::Mutable(_))
        }) {
            return Ok(value.term);
        }
        match &*shape {
            Shape::Wrapper(inner, _) => self.view(&Value::new(inner, value.term)),
            Shape::Seq(item, _) => {
                let (index, len) = (self.terms.variable(Sort::INT), self.terms.len(value.term));
                let item = Value::new(item, self.terms.item(value.term, index));
                let viewed = self.view(&item)?;
                let items = self.terms.lambda(index, viewed);
                Ok(self.terms.seq(len, items))
            }
            Shape::Data(data) if data.role == Role::Pieces => {
                let whole = self.whole_of(&value);
                self.view(&whole)
            }
            Shape::Data(data)
                if matches!(
                    data.role,
                    Role::Share { .. } | Role::ActionGuard(_) | Role::Giver | Role::Taker
                ) =>
            {
                Ok(self.terms.get(value.term, 0))
            }
            Shape::Data(data) if data.role == Role::Struct => {
                let mut fields = Vec::new();
                for (index, field) in data.variants[0].fields.iter().enumerate() {
                    let field = Value::new(&field.ty, self.terms.get(value.term, index));
                    fields.push(self.view(&field)?);
                }
                Ok(self.terms.record(fields))
            }
            _ if value.ty.name() == "std::option::Option" => {
                let is_some = self.terms.is_some(value.term);
                let inner = Value::new(&value.ty.args()[0], self.terms.unwrapped(value.term));
                let viewed = self.view(&inner)?;
                Ok(self.terms.some_if(is_some, viewed))
            }
            _ => self.unsupported(format!("a whole `{}` in a spec: match on it", value.ty)),
        }
    }

    /// There a type parameter stands for itself, since the values are only moved about.
    fn is_in_library_spec(&self) -> bool {
        self.frames
            .last()
            .is_some_and(|frame| self.plan.is_library_spec(frame.id))
    }

    /// Two opaque terms can differ although the values that they stand for are equal.
    pub(in crate::lower) fn require_transparent(&mut self, ty: &Ty) -> Lowered<()> {
        let shape = self.shape(ty);
        match &*shape {
            _ if self.is_in_library_spec() => Ok(()),
            Shape::Opaque if ty.viewed().is_some_and(|of| self.krate.is_parameter(of)) => Ok(()),
            Shape::Opaque => {
                self.unsupported(format!("the recursive or very large type `{ty}` in a spec"))
            }
            _ => shape
                .parts()
                .into_iter()
                .try_for_each(|part| self.require_transparent(part)),
        }
    }

    /// Whether every term of the type's sort that is well typed stands for a value of it.
    fn is_enumerable(&mut self, ty: &Ty) -> bool {
        let shape = self.shape(ty);
        !matches!(
            *shape,
            Shape::Opaque | Shape::Seq(..) | Shape::Set(_) | Shape::Map(..)
        ) && shape
            .parts()
            .into_iter()
            .all(|part| self.is_enumerable(part))
    }

    /// A bound variable, when it is in `domain`, and the member that it stands for.
    pub(super) fn members(&mut self, domain: &Value) -> Lowered<(Term, Term, Value)> {
        let ty = &domain.ty.args()[0];
        self.require_transparent(&domain.ty)?;
        if let Shape::Set(_) = *self.shape(&domain.ty) {
            let sort = self.sort(ty);
            let member = self.terms.variable(sort);
            return Ok((
                member,
                self.terms.select(domain.term, member),
                Value::new(ty, member),
            ));
        }
        let (index, first) = (
            self.terms.variable(Sort::INT),
            self.terms.get(domain.term, 0),
        );
        if let Shape::Seq(..) = *self.shape(&domain.ty) {
            return Ok((
                index,
                self.terms.is_index(index, first),
                Value::new(ty, self.terms.item(domain.term, index)),
            ));
        }
        let end = self.terms.get(domain.term, 1);
        Ok((
            index,
            self.terms.in_range(index, first, end),
            Value::new(ty, index),
        ))
    }

    /// The value of `function` at `member`, which must be defined whenever `within` holds.
    pub(in crate::lower) fn at_every(
        &mut self,
        variable: Term,
        within: Term,
        member: Value,
        function: &Value,
        ty: &Ty,
    ) -> Lowered<Term> {
        let (value, conditions) =
            self.formula(None, |this| this.call_value(function, vec![member], ty))?;
        for condition in conditions {
            let defined = self.terms.implies(within, condition.holds);
            let everywhere = self.terms.forall(variable, defined);
            self.require(
                everywhere,
                Rule::Defined {
                    why: condition.undefined.unwrap_or_default(),
                },
            );
        }
        Ok(value)
    }

    fn quantify(
        &mut self,
        quantifier: &str,
        variable: Term,
        within: Term,
        member: Value,
        body: &Value,
    ) -> Lowered<Term> {
        let holds = self.at_every(variable, within, member, body, &Ty::bool())?;
        Ok(if quantifier.starts_with("forall") {
            let holds = self.terms.implies(within, holds);
            self.terms.forall(variable, holds)
        } else {
            let holds = self.terms.and(within, holds);
            self.terms.exists(variable, holds)
        })
    }

    fn look_up(&mut self, container: &Value, key: Term) -> Lowered<Term> {
        let whole = self.deref(container)?;
        match *self.shape(&whole.ty) {
            Shape::Seq(..) => {
                let (len, item) = (self.terms.len(whole.term), self.terms.item(whole.term, key));
                let is_within = self.terms.is_index(key, len);
                Ok(self.terms.some_if(is_within, item))
            }
            Shape::Map(..) => Ok(self.terms.select(whole.term, key)),
            _ => self.unsupported(format!("a key of the opaque `{}` in a spec", whole.ty)),
        }
    }

    /// A reference to an item of a sequence or a value of a map, of the same kind as `container`.
    fn entry(&mut self, container: &Value, key: Term) -> Lowered<Term> {
        let whole = self.deref(container)?;
        if let Shape::Seq(..) = *self.shape(&whole.ty) {
            let len = self.terms.len(whole.term);
            self.require_index(key, len);
            return self.item_like(container, whole.term, key);
        }
        self.require_transparent(&Ty::named("refine::Set", &whole.ty.args()[..1]))?;
        let entry = self.terms.select(whole.term, key);
        let is_present = self.terms.is_some(entry);
        let is_missing = self.terms.not(is_present);
        self.panic_if(is_missing, Panic::OutOfBounds);
        match container.ty.kind() {
            TyKind::Mutable(_) => self.pointer_into(container.term, Step::Entry(key)),
            _ => Ok(self.terms.unwrapped(entry)),
        }
    }
}

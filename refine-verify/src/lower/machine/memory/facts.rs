//! What is known of a value from its type, and values that nothing more is known of.

use super::{CellId, Location, Owner, Step};
use crate::csl::{Boundary, Clause, Counting, Rule, Sort, Term};
use crate::lower::machine::emit::Goal;
use crate::lower::machine::exec::Conjunct;
use crate::lower::machine::{Machine, readout};
use crate::lower::rules::{
    cells, counting, handover, history, keyed, loans, mirrors, tallies, ties, tokens,
};
use crate::lower::types::{Holder, Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{IntTy, Ty};

/// One conjunct of the invariant of a value's part.
pub struct Validity {
    pub ty: Ty,
    /// The fields that lead to the part.
    pub route: Vec<Step>,
    pub conjunct: Conjunct,
    /// Whether it is that of a tally that the value owns, which a destructor may see to instead.
    is_owed: bool,
}

impl Validity {
    fn of(ty: &Ty, conjunct: Conjunct) -> Validity {
        Validity {
            ty: ty.clone(),
            route: Vec::new(),
            conjunct,
            is_owed: false,
        }
    }
}

impl Machine<'_> {
    /// Any valid value of `ty`.
    pub fn fresh(&mut self, ty: &Ty, name: &str) -> Lowered<Value> {
        self.fresh_owned_by(ty, name, Owner::Unknown)
    }

    pub fn fresh_owned_by(&mut self, ty: &Ty, name: &str, owner: Owner) -> Lowered<Value> {
        let value = self.arbitrary(ty, name, owner)?;
        self.inhale_valid(&value)?;
        Ok(value)
    }

    /// Any value of `ty`, whether or not it meets its invariants.
    pub fn arbitrary(&mut self, ty: &Ty, name: &str, owner: Owner) -> Lowered<Value> {
        let value = Value::new(ty, self.unknown_term(ty, name, owner)?);
        if self.proves() {
            let typed = self.typed(&value);
            self.inhale(typed)?;
        }
        Ok(value)
    }

    /// A term of the right sort, for a path that is never taken.
    pub fn unused(&mut self, ty: &Ty) -> Term {
        let sort = self.sort(ty);
        self.terms.function("unused", Vec::new(), sort)
    }

    /// Every scalar gets a symbol of its own, so that a write leaves the other fields visibly alone.
    pub fn unknown_term(&mut self, ty: &Ty, name: &str, owner: Owner) -> Lowered<Term> {
        let (shape, sort) = (self.types.shape(ty), self.sort(ty));
        match &*shape {
            // Only a proof needs the parts, of which a large struct has thousands.
            Shape::Data(_)
                if !self.proves() && self.krate.is_local(ty) && !self.types.has_pointers(ty) =>
            {
                self.symbol(name, sort)
            }
            Shape::Wrapper(inner, _) => self.unknown_term(inner, name, owner),
            Shape::Pointer(target) => {
                let target = self.arbitrary(target, name, owner)?;
                Ok(self.allocate(&target, owner).term)
            }
            Shape::Data(data) => {
                let (mut chosen, mut targets) = (None, Vec::new());
                for (position, variant) in data.variants.iter().enumerate().rev() {
                    let (mut fields, first_cell) = (Vec::new(), self.memory.next_cell());
                    for field in &variant.fields {
                        let name = match data.role {
                            _ if data.role.visible_fields() == 1 && fields.is_empty() => {
                                name.to_owned()
                            }
                            _ => format!("{name}.{}", field.name),
                        };
                        fields.push(self.unknown_term(&field.ty, &name, owner)?);
                    }
                    targets.extend(
                        (first_cell.0..self.memory.next_cell().0)
                            .map(|cell| (CellId(cell), position)),
                    );
                    let this = self.terms.build(sort, position, fields);
                    chosen = Some(match chosen {
                        Some(others) => {
                            let is_this =
                                self.symbol(&format!("{name}.is_{}", variant.name), Sort::BOOL)?;
                            self.terms.ite(is_this, this, others)
                        }
                        None => this,
                    });
                }
                let chosen = chosen.unwrap_or(Term::FALSE);
                // The target of a variant's pointer exists only if the value is of that variant.
                for (cell, position) in targets {
                    let (is_this, inner) = (
                        self.terms.is(chosen, position),
                        self.is_present(&Location::of(cell)),
                    );
                    let exists = self.terms.and(is_this, inner);
                    if exists != Term::TRUE && self.state.cells.contains_key(&cell) {
                        self.state
                            .moved
                            .insert(Location::of(cell), self.terms.not(exists));
                    }
                }
                Ok(chosen)
            }
            Shape::Seq(_, Some(len)) if let Some(len) = len.as_const() => {
                let (seq, len) = (self.symbol(name, sort)?, self.terms.int(len.clone()));
                Ok(self.terms.with_len(seq, len))
            }
            _ => self.symbol(name, sort),
        }
    }

    pub fn symbol(&mut self, name: &str, sort: Sort) -> Lowered<Term> {
        if self.in_formula() {
            return self
                .unsupported("a spec that depends on a value that the verifier cannot compute");
        }
        Ok(self.terms.symbol(name, sort))
    }

    pub fn fits(&mut self, term: Term, int: IntTy) -> Term {
        self.terms.between(term, int.min(), int.max())
    }

    /// What the language guarantees: the ranges of integers and lengths.
    pub fn typed(&mut self, value: &Value) -> Term {
        let term = value.term;
        let own = match &*self.types.shape(&value.ty) {
            Shape::Int(Some(int)) => self.fits(term, *int),
            Shape::Char => {
                let is_scalar = self.terms.between(term, 0.into(), 0x10_ffff.into());
                let is_surrogate = self.terms.between(term, 0xd800.into(), 0xdfff.into());
                self.terms.ite(is_surrogate, Term::FALSE, is_scalar)
            }
            Shape::Seq(item, len) => {
                let actual = self.terms.len(term);
                match len.as_ref().and_then(Ty::as_const) {
                    Some(len) => self.terms.between(actual, len.clone(), len.clone()),
                    None if value.ty.name() == "refine::Seq" => self.terms.is_natural(actual),
                    None => self.terms.between(actual, 0.into(), self.longest(item)),
                }
            }
            Shape::Data(data) if data.role == Role::Pieces => tokens::has_pieces(self, term),
            Shape::Data(data) if let Role::Tally { is_permit } = data.role => {
                tallies::is_typed(self, term, is_permit)
            }
            Shape::Data(data) if matches!(data.role, Role::Giver | Role::Taker) => {
                let count = self.terms.get(term, 0);
                self.terms.is_natural(count)
            }
            _ => Term::TRUE,
        };
        let parts = self.for_parts(value, &mut |this, _, part| Ok(vec![((), this.typed(part))]));
        self.terms.all(
            parts
                .into_iter()
                .flatten()
                .map(|((), typed)| typed)
                .chain([own]),
        )
    }

    /// No allocation exceeds `isize::MAX` bytes, but a type may have no size.
    pub fn longest(&self, item: &Ty) -> num_bigint::BigInt {
        let usize = IntTy::usize(self.krate.pointer_bits);
        let bytes = item
            .as_int()
            .map(|int| int.bits / 8)
            .or((*item == Ty::bool()).then_some(1));
        bytes.map_or(usize.max(), |bytes| {
            IntTy {
                signed: true,
                ..usize
            }
            .max()
                / bytes
        })
    }

    /// Each field that `value` may have: the step to it, when the value has it, and its value.
    pub fn fields_of(&mut self, value: &Value) -> Vec<(Step, Term, Value)> {
        let Shape::Data(data) = &*self.types.shape(&value.ty) else {
            return Vec::new();
        };
        let mut fields = Vec::new();
        for (position, variant) in data.variants.iter().enumerate() {
            let is_this = self.terms.is(value.term, position);
            for (index, field) in variant
                .fields
                .iter()
                .enumerate()
                .filter(|_| is_this != Term::FALSE)
            {
                let part = Value::new(&field.ty, self.terms.field(value.term, position, index));
                fields.push((Step::Field(position, index), is_this, part));
            }
        }
        fields
    }

    /// Asks `facts` about each direct part of `value`, and makes those facts about `value`.
    /// It is told which field the part is.
    fn for_parts<T>(
        &mut self,
        value: &Value,
        facts: &mut PartFacts<'_, Self, T>,
    ) -> Lowered<Vec<(T, Term)>> {
        let mut found = Vec::new();
        let mut ask = |this: &mut Self, field, part: Value, when: Term, bound: Option<Term>| {
            if when != Term::FALSE {
                for (about, fact) in facts(this, field, &part)? {
                    let fact = this.terms.implies(when, fact);
                    found.push((
                        about,
                        bound.map_or(fact, |bound| this.terms.forall(bound, fact)),
                    ));
                }
            }
            Lowered::Ok(())
        };
        match &*self.types.shape(&value.ty) {
            Shape::Wrapper(inner, _) => {
                ask(self, None, Value::new(inner, value.term), Term::TRUE, None)?
            }
            Shape::Data(_) => {
                for (step, when, part) in self.fields_of(value) {
                    ask(self, Some(step), part, when, None)?;
                }
            }
            Shape::Seq(item, _) => {
                let (index, len) = (self.terms.variable(Sort::INT), self.terms.len(value.term));
                let (item, when) = (
                    Value::new(item, self.terms.item(value.term, index)),
                    self.terms.is_index(index, len),
                );
                ask(self, None, item, when, Some(index))?;
            }
            Shape::Set(ty) if self.types.has_invariants(ty) => {
                let sort = self.sort(ty);
                let member = self.terms.variable(sort);
                let when = self.terms.select(value.term, member);
                ask(self, None, Value::new(ty, member), when, Some(member))?;
            }
            Shape::Map(key_ty, item) => {
                let sort = self.sort(key_ty);
                let key = self.terms.variable(sort);
                let entry = self.terms.select(value.term, key);
                let (item, when) = (
                    Value::new(item, self.terms.unwrapped(entry)),
                    self.terms.is_some(entry),
                );
                ask(self, None, item, when, Some(key))?;
                if self.types.has_invariants(key_ty) {
                    ask(self, None, Value::new(key_ty, key), when, Some(key))?;
                }
            }
            _ => {}
        }
        Ok(found)
    }

    /// The invariants of `value` and of all that can be reached from it.
    pub fn validity(&mut self, value: &Value) -> Lowered<Vec<Validity>> {
        if !self.types.has_invariants(&value.ty) {
            return Ok(Vec::new());
        }
        let shape = self.types.shape(&value.ty);
        if let Shape::Pointer(_) = *shape {
            let target = self.try_load(value);
            let mut all = target.map_or(Ok(Vec::new()), |target| self.validity(&target))?;
            all.iter_mut().for_each(|own| own.is_owed = false);
            return Ok(all);
        }
        let inner = self.for_parts(value, &mut |this, field, part| {
            let mut inner = this.validity(part)?;
            inner
                .iter_mut()
                .for_each(|validity| validity.route.extend(field));
            let holds: Vec<Term> = inner
                .iter()
                .map(|validity| validity.conjunct.holds)
                .collect();
            Ok(inner.into_iter().zip(holds).collect())
        })?;
        let mut all: Vec<Validity> = (inner.into_iter())
            .map(|(validity, holds)| Validity {
                conjunct: Conjunct {
                    holds,
                    ..validity.conjunct
                },
                ..validity
            })
            .collect();
        if all.iter().any(|own| own.is_owed)
            && (matches!(*shape, Shape::Wrapper(_, Holder::Borrower))
                || tallies::pays_on_drop(self, &value.ty))
        {
            all.retain(|own| !own.is_owed);
        }
        let own = |conjunct| Validity::of(&value.ty, conjunct);
        match self.types.role(&value.ty) {
            Some(Role::Giver) => all.push(own(handover::has_published(self, value.term))),
            Some(Role::Guard { .. }) => {
                all.extend(counting::is_settled(self, value).map(own));
                all.extend(ties::keeps_channel(self, value).map(own));
                all.extend(keyed::agreement(self, value).map(own));
            }
            Some(Role::Tally { .. }) => {
                let holds = tallies::owes_nothing(self, value.term);
                let owed = own(Conjunct {
                    holds,
                    clause: None,
                    undefined: None,
                });
                all.push(Validity {
                    is_owed: true,
                    ..owed
                });
            }
            _ => {}
        }
        if let Some(lock) = cells::governed(self, value)? {
            let content = self.terms.get(value.term, 0);
            let validity = |conjunct| Validity::of(&lock.owner.ty, conjunct);
            all.extend(
                cells::cell_invariant(self, &lock, content)?
                    .into_iter()
                    .chain(mirrors::agreement(self, value, &lock)?)
                    .map(validity),
            );
        }
        if let Some(invariant) = self.plan.invariant_of(&value.ty) {
            if let Shape::Opaque = *shape {
                return self.unsupported(format!(
                    "an invariant on the recursive or very large type `{}`",
                    value.ty
                ));
            }
            let this = Value::new(&value.ty.shared(), value.term);
            let conjuncts = self.predicate(0, |lowering| {
                lowering.call_spec(invariant, vec![this], &Ty::bool())
            })?;
            all.extend(conjuncts.into_iter().map(own));
        }
        Ok(all)
    }

    /// A conjunct of an invariant that the verifier gives a type.
    pub fn built_in(&self, holds: Term, text: &str) -> Conjunct {
        let at = self
            .frames()
            .first()
            .map_or(&self.at, |root| &root.body.span);
        Conjunct {
            holds,
            clause: Some(Clause {
                text: text.into(),
                at: at.clone(),
            }),
            undefined: None,
        }
    }

    /// Asks whether any value meets the invariant that `method` states.
    pub fn invariant_is_possible(&mut self, method: crate::mir::BodyId) -> Lowered<()> {
        let ty = self.krate.body(method).arguments()[0].referent();
        history::see_any_states(self)?;
        self.fresh(ty, "self")?;
        self.reach(crate::csl::Landmark::Invariant(ty.to_string()));
        Ok(())
    }

    pub fn inhale_valid(&mut self, value: &Value) -> Lowered<()> {
        let conjuncts: Vec<Term> = self
            .validity(value)?
            .iter()
            .map(|validity| validity.conjunct.holds)
            .collect();
        let all = self.terms.all(conjuncts);
        self.inhale(all)
    }

    /// Demands that `value` meets its invariants whenever `when` holds.
    pub fn exhale_valid(&mut self, value: &Value, when: Term, boundary: &Boundary) -> Lowered<()> {
        if self.ghost.is_some() {
            return Ok(());
        }
        loans::pass_borrowed_tokens(self, value, boundary)?;
        if !matches!(boundary, Boundary::Release | Boundary::Wait) {
            cells::refuse_stamped(self, value)?;
            cells::share_cells(self, value)?;
        }
        for Validity { ty, conjunct, .. } in self.validity(value)? {
            let rule = match self.types.role(&ty) {
                Some(Role::Tally { is_permit }) => Rule::Counting(Counting::Leaked {
                    is_permit,
                    boundary: boundary.clone(),
                }),
                _ => Rule::Invariant {
                    ty: ty.to_string(),
                    boundary: boundary.clone(),
                },
            };
            let holds = self.terms.implies(when, conjunct.holds);
            let shown = if matches!(boundary, Boundary::LockCreation | Boundary::Return) {
                readout::shown(self, "self", value)
            } else {
                Vec::new()
            };
            self.exhale(Goal {
                holds,
                shown,
                ..conjunct.goal(rule)
            });
        }
        Ok(())
    }
}

type PartFacts<'a, L, T> = dyn FnMut(&mut L, Option<Step>, &Value) -> Lowered<Vec<(T, Term)>> + 'a;

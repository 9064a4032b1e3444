//! `UnsafeCell` and raw pointers. The content of the memory is in its `Access`, so following a pointer
//! means finding the token for it among those that the thread holds.

use crate::csl::{Boundary, Op, Rule, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Holding, Location, Made, Register, Role, Shape, Step};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Ty, TyKind};

/// The fields of an `Access`, whose content is `None` until it is written, and of an `UnsafeCell`, whose
/// content counts only until it has a token.
const CONTENT: usize = 0;
/// Of these, and of a pointer.
const MEMORY: usize = 1;
const IS_LIVE: usize = 2;
/// Of a pointer: how long it is good for. One into a cell lasts until a cell moves.
const LAYOUT: usize = 0;

/// What is done through a pointer.
#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    Read,
    Write,
    /// It does not look at what was there.
    Overwrite,
}

/// The pointee of a raw pointer or a `NonNull`.
pub fn pointee(ty: &Ty) -> Option<&Ty> {
    let is_pointer = matches!(ty.kind(), TyKind::RawPointer(_)) || ty.name() == "std::ptr::NonNull";
    ty.args().first().filter(|_| is_pointer)
}

impl Lowering<'_> {
    pub(in crate::lower) fn call_on_access(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        Ok(Some(
            match (
                call.name().trim_start_matches("refine::"),
                &call.arguments[..],
            ) {
                ("Access::new" | "Access::each", []) => self.claim(&call.result)?,
                ("Access::is_for" | "Part::is_for", [token, memory]) => {
                    let (token, memory) = (self.deref(token)?, self.deref(memory)?);
                    let token = self.whole_of(&token).term;
                    let mut conditions = vec![
                        self.same_memory(token, memory.term),
                        self.terms.get(token, IS_LIVE),
                    ];
                    if pointee(&memory.ty).is_some() {
                        let is_null = self.is_null(memory.term);
                        conditions
                            .extend([self.is_allocation(memory.term), self.terms.not(is_null)]);
                    } else {
                        let content = self.terms.get(token, CONTENT);
                        conditions.push(self.terms.is_some(content));
                    }
                    self.terms.all(conditions)
                }
                ("holds", [holder, condition]) => {
                    let holder = self.deref(holder)?;
                    let holder = self.whole_of(&holder);
                    let content = self.terms.get(holder.term, CONTENT);
                    let (is_there, value) =
                        (self.terms.is_some(content), self.terms.unwrapped(content));
                    let argument = Value::new(&holder.ty.args()[0].shared(), value);
                    // A thread that panics has no result to speak of.
                    let otherwise = Term::from_bool(self.role(&holder.ty) == Some(Role::Handle));
                    self.branch(
                        is_there,
                        |this| this.call_value(condition, vec![argument], &Ty::bool()),
                        |_| Ok(otherwise),
                    )?
                }
                _ => return Ok(None),
            },
        ))
    }

    /// Notes that the variable at `location` has just been given a value.
    pub(in crate::lower) fn note_new_cells(&mut self, location: &Location, ty: &Ty) {
        if self.plan.uses_access && location.steps.is_empty() && self.cell_of(ty).is_some() {
            self.state.made = Some(Made::Cells(location.cell));
        }
    }

    /// The type of the cell that `ty` is or is a sequence of.
    fn cell_of(&mut self, ty: &Ty) -> Option<Ty> {
        let cell = match &*self.shape(ty) {
            Shape::Seq(item, _) => item.clone(),
            Shape::Wrapper(inner, crate::lower::memory::Holder::Owner) => {
                return self.cell_of(inner);
            }
            _ => ty.clone(),
        };
        (self.role(&cell) == Some(Role::UnsafeCell)).then_some(cell)
    }

    /// Makes the token for what has just been made. A cell gets a new identity, so no older token is for it.
    fn claim(&mut self, result: &Ty) -> Lowered<Term> {
        let is_each = result.name() == "refine::Tokens";
        let ty = &if is_each { &result.args()[1] } else { result }.args()[0];
        let has_cells = self.has_unsafe_cells(ty);
        if has_cells
            || crate::mir::may_borrow(ty)
            || self.has_invariants(ty)
            || self.has_pointers(ty)
            || self.plan.is_protected(ty)
        {
            return self.unsupported(format!(
                "an `Access` to a `{ty}`, which holds a reference, a cell, a token or a type with an invariant"
            ));
        }
        match self.state.made.take().filter(|_| self.ghost.is_none()) {
            Some(Made::Allocation {
                pointer,
                layout,
                content,
            }) if !is_each && layout == self.layout_of(ty) => {
                let (sort, is_null) = (self.sort(ty), self.is_null(pointer));
                let content = match content {
                    Some(content) => self.terms.some(content),
                    None => self.terms.none(sort),
                };
                let fields = vec![
                    content,
                    self.terms.get(pointer, MEMORY),
                    self.terms.not(is_null),
                ];
                return Ok(self.terms.record(fields));
            }
            Some(Made::Cells(cell)) => {
                let (whole, term) = (
                    self.memory.ty(cell).clone(),
                    self.state.cells.get(&cell).copied(),
                );
                let fits = self.cell_of(&whole).is_some_and(|own| {
                    own.args()[0] == *ty && (self.sort(&own) != self.sort(&whole)) == is_each
                });
                if let Some(term) = term.filter(|_| fits) {
                    let (tokens, cells) = self.claim_cells(term, ty, is_each)?;
                    self.state.cells.insert(cell, cells);
                    let typed = self.typed(&Value::new(result, tokens));
                    self.inhale(typed)?;
                    return Ok(tokens);
                }
            }
            _ => {}
        }
        self.unsupported(format!(
            "this `Access` to a `{ty}`: it must come right after the cell or the allocation is made"
        ))
    }

    /// The tokens, and the cells that they are for.
    fn claim_cells(&mut self, cells: Term, content: &Ty, is_each: bool) -> Lowered<(Term, Term)> {
        let (sort, base) = (self.sort(content), self.symbol("cell", Sort::OPAQUE)?);
        let index = if is_each {
            self.terms.variable(Sort::INT)
        } else {
            self.terms.int(0)
        };
        let cell = if is_each {
            self.terms.item(cells, index)
        } else {
            cells
        };
        let memory = self.terms.function("cell", vec![base, index], Sort::OPAQUE);
        let (first, forgotten) = (
            self.terms.get(cell, CONTENT),
            self.terms.function("cell.content", vec![memory], sort),
        );
        let first = self.terms.some(first);
        let (token, cell) = (
            self.terms.record(vec![first, memory, Term::TRUE]),
            self.terms.record(vec![forgotten, memory]),
        );
        if !is_each {
            return Ok((token, cell));
        }
        let len = self.terms.len(cells);
        let within = self.terms.is_index(index, len);
        let (entry, other) = (
            self.terms.some_if(within, token),
            self.terms.variable(Sort::INT),
        );
        let cell = self.terms.substitute(cell, &[index], &[other]);
        let items = self.terms.lambda(other, cell);
        Ok((self.terms.lambda(index, entry), self.terms.seq(len, items)))
    }

    pub(in crate::lower) fn call_on_pointers(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        if !self.plan.uses_access || self.ghost.is_some() {
            return Ok(None);
        }
        let name = call.name().trim_start_matches("std::");
        let is_pointer =
            |this: &mut Self, ty: &Ty| pointee(ty).is_some() && this.role(ty).is_some();
        let gives_pointer = is_pointer(self, &call.result);
        Ok(Some(match (name, &call.arguments[..]) {
            ("cell::UnsafeCell::new", [content]) if !self.has_pointers(&content.ty) => {
                self.escape(content, &Boundary::Stored)?;
                let memory = self.symbol("cell", Sort::OPAQUE)?;
                self.terms.record(vec![content.term, memory])
            }
            ("cell::UnsafeCell::get", [cell]) if gives_pointer => {
                let fields = self
                    .register(Register::Layout)
                    .into_iter()
                    .chain([self.terms.get(cell.term, MEMORY)]);
                self.terms.record(fields.collect())
            }
            ("alloc::Layout::new", []) => self.layout_of(&call.path.args[0]),
            ("boxed::Box::into_raw", [content])
                if gives_pointer && !self.has_pointers(&content.ty) =>
            {
                self.escape(content, &Boundary::Stored)?;
                let layout = self.layout_of(&content.ty.args()[0]);
                let pointer = self.new_allocation(layout, Some(content.term))?;
                let is_null = self.is_null(pointer);
                let is_real = self.terms.not(is_null);
                self.inhale(is_real)?;
                pointer
            }
            ("alloc::alloc", [layout]) => self.new_allocation(layout.term, None)?,
            ("boxed::Box::from_raw", [pointer]) if is_pointer(self, &pointer.ty) => {
                self.free(pointer, Use::Write)?
            }
            ("alloc::dealloc", [pointer, layout]) => {
                let tokens = self
                    .holdings()
                    .into_iter()
                    .filter(|token| token.role == Role::Access);
                let types: Vec<Ty> = tokens
                    .map(|token| token.value.ty.args()[0].clone())
                    .collect();
                let ty = types
                    .into_iter()
                    .find(|ty| self.layout_of(ty) == layout.term)
                    .unwrap_or_else(Ty::unit);
                self.free(
                    &Value::new(&Ty::new(TyKind::RawPointer(ty)), pointer.term),
                    Use::Overwrite,
                )?;
                self.terms.unit()
            }
            (_, [pointer, rest @ ..])
                if name.starts_with("ptr::") && is_pointer(self, &pointer.ty) =>
            {
                return self.call_on_pointer(call, pointer, rest);
            }
            _ => return Ok(None),
        }))
    }

    fn call_on_pointer(
        &mut self,
        call: &CallSite,
        pointer: &Value,
        rest: &[Value],
    ) -> Lowered<Option<Term>> {
        let ty = &pointer.ty.args()[0];
        Ok(Some(match (call.path.last(), rest) {
            ("cast" | "cast_mut" | "cast_const" | "as_ptr", []) => pointer.term,
            ("is_null", []) => self.is_null(pointer.term),
            (method @ ("new" | "new_unchecked"), []) => {
                let is_null = self.is_null(pointer.term);
                let is_real = self.terms.not(is_null);
                if method == "new" {
                    return Ok(Some(self.terms.some_if(is_real, pointer.term)));
                }
                self.require(
                    is_real,
                    Rule::Missing {
                        what: "this pointer can be null",
                    },
                );
                pointer.term
            }
            ("read", []) if self.copies_freely(ty) => self.read_through(pointer)?,
            // Reading it again would give it two owners.
            (method @ ("read" | "drop_in_place"), []) => {
                let (tokens, sort) = (self.tokens_for(pointer, Use::Write)?, self.sort(ty));
                let is_allocation = self.is_allocation(pointer.term);
                self.require(
                    is_allocation,
                    Rule::Missing {
                        what: "this can leave a cell empty, which its owner would drop again",
                    },
                );
                let (content, none) = (self.content_of(&tokens, ty), self.terms.none(sort));
                self.set_in_tokens(&tokens, CONTENT, none);
                if method == "read" {
                    return Ok(Some(content));
                }
                self.drop_value(&Value::new(ty, content))?;
                self.terms.unit()
            }
            ("write", [new]) => {
                let (tokens, new) = (
                    self.tokens_for(pointer, Use::Overwrite)?,
                    self.terms.some(new.term),
                );
                self.set_in_tokens(&tokens, CONTENT, new);
                self.terms.unit()
            }
            _ => return Ok(None),
        }))
    }

    fn layout_of(&mut self, ty: &Ty) -> Term {
        self.terms
            .function(&format!("layout.{ty:?}"), Vec::new(), Sort::OPAQUE)
    }

    fn new_allocation(&mut self, layout: Term, content: Option<Term>) -> Lowered<Term> {
        let fields = vec![self.for_ever(), self.symbol("allocation", Sort::OPAQUE)?];
        let pointer = self.terms.record(fields);
        self.state.made = Some(Made::Allocation {
            pointer,
            layout,
            content,
        });
        Ok(pointer)
    }

    /// Gives what was there.
    fn free(&mut self, pointer: &Value, usage: Use) -> Lowered<Term> {
        let (tokens, is_allocation) = (
            self.tokens_for(pointer, usage)?,
            self.is_allocation(pointer.term),
        );
        self.require(
            is_allocation,
            Rule::Missing {
                what: "this can free what is not an allocation",
            },
        );
        self.set_in_tokens(&tokens, IS_LIVE, Term::FALSE);
        Ok(self.content_of(&tokens, &pointer.ty.args()[0]))
    }

    fn for_ever(&mut self) -> Term {
        self.terms
            .function("layout.for_ever", Vec::new(), Sort::OPAQUE)
    }

    pub(in crate::lower) fn is_allocation(&mut self, pointer: Term) -> Term {
        let (own, for_ever) = (self.terms.get(pointer, LAYOUT), self.for_ever());
        self.terms.eq(own, for_ever)
    }

    fn is_null(&mut self, pointer: Term) -> Term {
        let memory = self.terms.get(pointer, MEMORY);
        self.terms
            .apply(Op::Function("is_null".into()), vec![memory], Sort::BOOL)
    }

    /// Of tokens, cells and pointers.
    pub(in crate::lower) fn same_memory(&mut self, one: Term, other: Term) -> Term {
        let [one, other] = [one, other].map(|term| self.terms.get(term, MEMORY));
        self.terms.eq(one, other)
    }

    /// The thread's tokens for memory of type `ty`. A whole one is the only one for its memory.
    pub(super) fn tokens_of(&mut self, ty: &Ty) -> Lowered<Vec<Holding>> {
        let mut tokens = self.holdings();
        tokens.retain(|token| token.role == Role::Access && token.value.ty.args()[0] == *ty);
        for (position, one) in tokens.iter().enumerate() {
            for other in &tokens[..position] {
                let same = self.same_memory(one.value.term, other.value.term);
                let (both, equal) = (
                    self.terms.all([one.when, other.when, same]),
                    self.terms.eq(one.value.term, other.value.term),
                );
                let fact = self.terms.implies(
                    both,
                    if one.is_exclusive || other.is_exclusive {
                        Term::FALSE
                    } else {
                        equal
                    },
                );
                self.inhale(fact)?;
            }
        }
        Ok(tokens)
    }

    /// Demands the permission for `usage`. Each token's `when` says whether it is the one.
    pub(in crate::lower) fn tokens_for(
        &mut self,
        pointer: &Value,
        usage: Use,
    ) -> Lowered<Vec<Holding>> {
        if self.ghost.is_some() || !self.is_verified() {
            return self.unsupported("a raw pointer");
        }
        let ty = &pointer.ty.args()[0];
        let mut tokens = if self.role(&pointer.ty).is_some() {
            self.tokens_of(ty)?
        } else {
            Vec::new()
        };
        tokens.retain(|token| usage == Use::Read || token.is_exclusive);
        let (mut is_permitted, mut is_written) = (Term::FALSE, Term::TRUE);
        for token in &mut tokens {
            let (same, layout) = (
                self.same_memory(token.value.term, pointer.term),
                self.terms.get(pointer.term, LAYOUT),
            );
            token.when = self.terms.and(token.when, same);
            let (is_allocation, has_stayed) = (
                self.is_allocation(pointer.term),
                self.register_is(Register::Layout, layout),
            );
            let (is_good, is_live) = (
                self.terms.or(is_allocation, has_stayed),
                self.terms.get(token.value.term, IS_LIVE),
            );
            let permits = self.terms.all([token.when, is_good, is_live]);
            is_permitted = self.terms.or(is_permitted, permits);
            let content = self.terms.get(token.value.term, CONTENT);
            let has_content = self.terms.is_some(content);
            let has_content = self.terms.implies(token.when, has_content);
            is_written = self.terms.and(is_written, has_content);
        }
        self.require(
            is_permitted,
            Rule::Access {
                writes: usage != Use::Read,
            },
        );
        if usage != Use::Overwrite {
            self.require(is_written, Rule::Uninitialised);
        }
        tokens
            .iter()
            .for_each(|token| self.respect_loans(token, usage != Use::Read));
        Ok(tokens)
    }

    fn content_of(&mut self, tokens: &[Holding], ty: &Ty) -> Term {
        let mut found = None;
        for token in tokens {
            let content = self.terms.get(token.value.term, CONTENT);
            let content = self.terms.unwrapped(content);
            found = Some(found.map_or(content, |others| {
                self.terms.ite(token.when, content, others)
            }));
        }
        found.unwrap_or_else(|| self.unused(ty))
    }

    fn set_in_tokens(&mut self, tokens: &[Holding], field: usize, new: Term) {
        for token in tokens {
            token
                .location
                .iter()
                .for_each(|own| self.write_at(&own.then(Step::Field(0, field)), token.when, new));
        }
    }

    pub(in crate::lower) fn read_through(&mut self, pointer: &Value) -> Lowered<Term> {
        let tokens = self.tokens_for(pointer, Use::Read)?;
        let ty = &pointer.ty.args()[0];
        let content = if tokens.is_empty() {
            self.fresh(ty, "memory")?.term
        } else {
            self.content_of(&tokens, ty)
        };
        self.followed = Some((pointer.term, tokens));
        Ok(content)
    }

    /// The location of the content, as a `&mut` is.
    pub(in crate::lower) fn write_through(&mut self, pointer: &Value) -> Lowered<Term> {
        let tokens = self.tokens_for(pointer, Use::Write)?;
        let mut found = None;
        for (when, own) in tokens
            .iter()
            .filter_map(|token| Some((token.when, token.location.as_ref()?)))
        {
            let this = self.pointer(own.then(Step::Field(0, CONTENT)).then(Step::Field(1, 0)));
            found = Some(found.map_or(this, |others| self.terms.ite(when, this, others)));
        }
        self.followed = Some((pointer.term, tokens));
        found.map_or_else(
            || Ok(self.fresh(&pointer.ty.args()[0].mutable(), "memory")?.term),
            Ok,
        )
    }
}

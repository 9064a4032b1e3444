//! What holds for every call of a library's function, unless its entry in the catalog says otherwise.
//!
//! - It drops each by-value argument on every exit. A rule that moves one elsewhere must `consume` it.
//! - It may unwind, and then leaves any valid value behind each `&mut`.
//! - It may do anything that the types allow with the arguments that its operation does not use.

use super::CallSite;
use crate::catalog::intrinsic::{Select, Traits};
use crate::catalog::{
    Builtin, Effects, Entry, Intrinsic, Operation, Origin, Primitive, Visibility,
};
use crate::csl::{Boundary, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::memory::{Borrow, CellId, Location, Owner};
use crate::lower::rules::futures::safety;
use crate::lower::rules::{channels, order, primitives, steps};
use crate::lower::types::Role;
use crate::lower::{Known, Lowered, Value, library};
use crate::mir::{Ty, TyKind};

/// The by-value arguments of the operation that is running. Each is in a cell until it is consumed or dropped.
#[derive(Default)]
pub struct Owned {
    cells: Vec<CellId>,
    /// The number of frames at the call. Code in a deeper one has no say over these.
    depth: usize,
}

impl Machine<'_> {
    /// `None` if the entry does not hold for these arguments. Then nothing has happened.
    pub(super) fn call_operation(
        &mut self,
        entry: Entry,
        call: &CallSite,
    ) -> Lowered<Option<Term>> {
        let Entry {
            operation,
            mut effects,
            origin,
        } = entry;
        let is_on_channel = matches!(
            operation,
            Operation::Primitive(Primitive::Send | Primitive::Receive)
        );
        effects.total &=
            !(self.is_exception(effects, call) || is_on_channel && self.may_use_another_end(call));
        let positions = match operation {
            Operation::Primitive(primitive) => {
                let signature = call.signature();
                match self
                    .catalog
                    .operands(primitive, &call.result, &signature[1..])
                {
                    Ok(positions) => positions,
                    Err(_) => return Ok(None),
                }
            }
            Operation::Intrinsic(_) => (0..call.arguments.len()).collect(),
            Operation::Opaque => Vec::new(),
        };
        let operands = Vec::from_iter(positions.iter().map(|&own| call.arguments[own].clone()));
        let apply = |this: &mut Self| match operation {
            Operation::Primitive(primitive) => {
                primitives::primitive(this, primitive, effects, call, &operands)
            }
            Operation::Intrinsic(intrinsic) => library::intrinsic(this, intrinsic, call),
            Operation::Opaque => this.call_opaque(effects, call).map(Some),
        };
        let only_computes = matches!(
            operation,
            Operation::Intrinsic(_)
                | Operation::Primitive(Primitive::Identity | Primitive::Content)
        );
        library::capacity::reserve_for(self, effects, call)?;
        let hands_back = matches!(
            operation,
            Operation::Intrinsic(Intrinsic::Traits(Traits::Call))
                | Operation::Primitive(Primitive::BlockOn)
        );
        if let Some(frame) = self.frames.last_mut() {
            frame.is_calling &= hands_back;
        }
        let result = match operation {
            _ if self.ghost.is_some() && !(only_computes && effects.total) => None,
            _ if self.ghost.is_some() => apply(self)?,
            Operation::Opaque => apply(self)?,
            _ => self.with_defaults(effects, call, &positions, apply)?,
        };
        if result.is_some() {
            let known = match origin {
                _ if effects.logging => Known::Logging,
                Origin::User => Known::Body,
                Origin::Shipped => Known::Spec {
                    may_panic: !effects.total,
                },
            };
            self.note_call(call, known);
        }
        Ok(result)
    }

    /// Whether this call may panic although its entry is `total`.
    pub(super) fn is_exception(&self, effects: Effects, call: &CallSite) -> bool {
        let is_open = |ty: &Ty| {
            self.krate.is_parameter(ty)
                || matches!(ty.kind(), TyKind::Hidden { .. }) && !ty.is_function_pointer()
        };
        let mut types = call.arguments.iter().map(|own| own.ty.referent());
        let delegate = types.clone().next().and_then(|ty| ty.args().first());
        let is_the_programs =
            |ty: &Ty| ty.mentions(|part| self.krate.is_local(part) || is_open(part));
        effects.delegates && delegate.is_some_and(is_the_programs)
            || effects.panics_for.is_some_and(|name| {
                types.any(|ty| {
                    ty.args()
                        .iter()
                        .any(|own| own.name() == name || is_open(own))
                })
            })
    }

    /// A selected operation panics for any end but its own. Only `select!` is known to give it that one.
    fn may_use_another_end(&self, call: &CallSite) -> bool {
        let is_selected = |own: &Value| self.catalog.builtin(&own.ty) == Some(Builtin::Selected);
        let is_in_macro = |frame: &super::Frame<'_>| {
            let mut entries = frame
                .body
                .calls()
                .filter_map(|(_, _, path)| self.catalog.entry(path));
            frame.body.blocks[frame.point.block.0].span.near_macro
                && entries.any(|own| {
                    own.operation == Operation::Intrinsic(Intrinsic::Select(Select::Choose))
                })
        };
        call.arguments.iter().any(is_selected) && !self.frames.last().is_some_and(is_in_macro)
    }

    fn with_defaults(
        &mut self,
        effects: Effects,
        call: &CallSite,
        operands: &[usize],
        apply: impl FnOnce(&mut Self) -> Lowered<Option<Term>>,
    ) -> Lowered<Option<Term>> {
        let (mut owned, mut others) = (Vec::new(), Vec::new());
        for (position, argument) in call.arguments.iter().enumerate() {
            if !operands.contains(&position) {
                others.push(argument.clone());
            } else if self.types.has_resources(&argument.ty) {
                owned.push(argument);
            }
        }
        if effects.total && !effects.drops && owned.is_empty() && others.is_empty() {
            return apply(self);
        }
        let (before, first_unwinding) = (self.snapshot(), self.unwinding.len());
        let cells = Vec::from_iter(owned.into_iter().map(|argument| {
            let cell = self.memory.next_cell();
            self.allocate(argument, Owner::Frame);
            cell
        }));
        let own = Owned {
            cells: cells.clone(),
            depth: self.frames.len(),
        };
        let outer = std::mem::replace(&mut self.owned, own);
        let result = self
            .before_operation(effects, call, &others)
            .and_then(|()| apply(self));
        self.owned = outer;
        let Some(result) = result? else {
            self.restore(before);
            return Ok(None);
        };
        // The last parameter goes first. If its destructor panics, the others are still dropped.
        for &cell in cells.iter().rev() {
            self.on_unwinding(first_unwinding, |this| this.drop_cell(cell))?;
            self.drop_cell(cell)?;
        }
        Ok(Some(result))
    }

    fn before_operation(
        &mut self,
        effects: Effects,
        call: &CallSite,
        others: &[Value],
    ) -> Lowered<()> {
        let boundary = Boundary::Call(call.described());
        for other in others {
            channels::refuse_labelled(self, &other.ty, true)?;
            self.escape(other, &boundary)?;
        }
        if !effects.consumes {
            self.may_drop(others)?;
        }
        self.may_drop_contents(effects, call)?;
        if effects.total {
            return Ok(());
        }
        let first = self.unwinding.len();
        self.may_unwind(&format!("`{}`", call.described()))?;
        self.on_unwinding(first, |this| {
            for argument in &call.arguments {
                // A guard stays one of its lock, and its rule deals with the content.
                let is_guard = matches!(
                    this.types.role(argument.ty.referent()),
                    Some(Role::Guard { .. })
                );
                if matches!(argument.ty.kind(), TyKind::Mutable(_)) && !is_guard {
                    this.exhale_valid(argument, Term::TRUE, &boundary)?;
                    this.havoc_targets(argument, Borrow::Ends)?;
                }
            }
            Ok(())
        })
    }

    pub fn drop_cell(&mut self, cell: CellId) -> Lowered<()> {
        let Some(&term) = self.state.cells.get(&cell).filter(|_| !self.is_dead()) else {
            return Ok(());
        };
        let value = Value::new(self.memory.ty(cell), term);
        let is_present = self.is_present(&Location::of(cell));
        self.state.remove(cell);
        self.drop_if(&value, is_present)
    }

    /// On this path, the running operation has moved `argument` somewhere. Gives the cell that it was in.
    pub fn consume(&mut self, argument: &Value) -> Option<CellId> {
        let holds_it = |cell: &&CellId| {
            self.state.cells.get(cell) == Some(&argument.term)
                && *self.memory.ty(**cell) == argument.ty
        };
        let cell = *self.owned.cells.iter().find(holds_it)?;
        (self.owned.depth == self.frames.len()).then(|| {
            self.state.remove(cell);
            cell
        })
    }

    pub fn consume_all(&mut self, arguments: &[Value]) {
        for argument in arguments {
            self.consume(argument);
        }
    }

    /// Code that is not followed has `arguments`, and may drop them or what they lend it.
    pub(super) fn may_drop(&mut self, arguments: &[Value]) -> Lowered<()> {
        for argument in arguments {
            let dropped: &[Ty] = match argument.ty.kind() {
                TyKind::Shared(_) => &[],
                // A library's function keeps the collection that it is lent, but maybe not the items.
                TyKind::Mutable(target) if self.is_foreign(target) => target.args(),
                TyKind::Mutable(target) => std::slice::from_ref(target),
                _ => std::slice::from_ref(&argument.ty),
            };
            dropped.iter().try_for_each(|ty| self.may_drop_one(ty))?;
        }
        Ok(())
    }

    /// The same for what is behind a `&`, if the callee `drops`.
    pub(super) fn may_drop_contents(&mut self, effects: Effects, call: &CallSite) -> Lowered<()> {
        let types = call.arguments.iter().map(|argument| &argument.ty);
        types
            .filter(|ty| effects.drops && matches!(ty.kind(), TyKind::Shared(_)))
            .flat_map(|ty| ty.referent().args())
            .try_for_each(|ty| self.may_drop_one(ty))
    }

    pub(super) fn may_drop_one(&mut self, ty: &Ty) -> Lowered<()> {
        if self.types.has_guards(ty) {
            steps::visible(self, "releasing this lock", Term::TRUE);
        }
        if self.types.has_destructor_within(ty) || self.types.has_guards(ty) {
            safety::note_dropped(self, ty, &format!("dropping a `{ty}`"));
        }
        if self.types.has_destructor_within(ty) {
            steps::forbid_inside_step(self, &format!("{ty}::drop"));
            order::omit_callbacks(self, [ty]);
            self.may_unwind(&format!("the destructor of `{ty}`"))?;
        }
        Ok(())
    }

    fn is_foreign(&self, ty: &Ty) -> bool {
        !ty.name().is_empty() && !self.krate.is_local(ty) && !self.krate.is_parameter(ty)
    }

    /// Accounts for what other threads can see of a call.
    pub fn show_call(&mut self, effects: Effects, call: &CallSite) {
        let is_local = effects.visibility == Visibility::Local
            || !call.is_awaited && self.is_thread_local(call);
        match effects.reads || effects.logging {
            true => {}
            false if is_local => safety::note_local_call(self, call),
            false => safety::note_change(self, &format!("`{}`", call.described()), Term::TRUE),
        }
        match effects.visibility {
            Visibility::Local => {}
            Visibility::Synchronizes => {
                steps::visible(self, &format!("`{}`", call.described()), Term::TRUE)
            }
            Visibility::Any if is_local => {}
            Visibility::Any => steps::forbid_inside_step(self, &call.described()),
        }
    }
}

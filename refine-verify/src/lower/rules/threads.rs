//! Threads. `spawn` moves the closure's resources to the child, and `join` brings its result back.
//!
//! The child is executed at the spawn, on a path of its own. What it learns is known on that path only,
//! and a successful join shows that the path was taken to its end.

use crate::csl::{Boundary, Event, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Borrow, CellId, Location, Owner, Role, State};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::Ty;
use crate::plan::ModelId;
use std::collections::BTreeMap;

const OUTCOME: usize = 0;
const SCOPE: usize = 1;

/// The thread whose code is being executed.
#[derive(Clone, Default)]
pub struct Thread {
    /// Earlier frames and cells are its parent's.
    pub first_frame: usize,
    pub first_cell: CellId,
    /// Shared references that live as long as the function that is being proved.
    pub lent_to_us: Vec<Value>,
    /// Held around a closure that this thread runs itself.
    pub outer_locks: Vec<(Term, usize)>,
    /// What its parent has lent it by `&mut`.
    pub borrowed: Vec<(Location, Ty)>,
    /// The state that the last `start!` made, and the names of what it has handed out.
    pub started: Option<(Term, Vec<Ty>)>,
    /// The innermost open scope.
    scope: Option<Term>,
    children: Vec<Child>,
}

#[derive(Clone)]
struct Child {
    handle: Term,
    /// The states of the models that it has seen, if it ends well.
    seen: BTreeMap<ModelId, Term>,
}

impl Lowering<'_> {
    pub(in crate::lower) fn call_on_threads(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        Ok(Some(match (call.name(), &call.arguments[..]) {
            _ if self.ghost.is_some() => return Ok(None),
            ("std::thread::spawn", [work]) => self.spawn(work, None, Vec::new(), &call.result)?,
            ("std::thread::Scope::spawn", [scope, work]) => {
                self.spawn(work, Some(scope), Vec::new(), &call.result)?
            }
            ("crossbeam::thread::Scope::spawn", [scope, work]) => {
                self.spawn(work, Some(scope), vec![scope.clone()], &call.result)?
            }
            ("std::thread::Builder::new", []) => self.fresh(&call.result, "builder")?.term,
            (
                "std::thread::Builder::spawn" | "std::thread::scoped::Builder::spawn_scoped",
                [_, scope @ .., work],
            ) => {
                let (outcome, sort) = (
                    self.fresh(&call.result, "spawn")?.term,
                    self.sort(&call.result),
                );
                let starts = self.terms.is(outcome, 0);
                let start = |this: &mut Self| {
                    let handle =
                        this.spawn(work, scope.first(), Vec::new(), &call.result.args()[0])?;
                    Ok(this.terms.build(sort, 0, vec![handle]))
                };
                self.branch(starts, start, |this| {
                    this.drop_value(work).map(|()| outcome)
                })?
            }
            ("std::thread::scope", [body]) => {
                let (result, all_ended_well) =
                    self.scope("std::thread::Scope", body, &call.result)?;
                let panicked = self.terms.not(all_ended_well);
                self.unwind_if(panicked, "a thread of this scope");
                result
            }
            ("crossbeam::scope" | "crossbeam::thread::scope", [body]) => {
                let (result, all_ended_well) =
                    self.scope("crossbeam::thread::Scope", body, &call.result.args()[0])?;
                self.ok_or_panicked(all_ended_well, result, &call.result)?
            }
            (_, [handle])
                if call.path.last() == "join" && self.role(&handle.ty) == Some(Role::Handle) =>
            {
                self.event(Event::Join);
                self.visible("this join", Term::TRUE);
                let outcome = self.terms.get(handle.term, OUTCOME);
                let (ended_well, result) =
                    (self.terms.is_some(outcome), self.terms.unwrapped(outcome));
                let joined = Value::new(
                    &call.result,
                    self.ok_or_panicked(ended_well, result, &call.result)?,
                );
                self.hear_from(|_, child| child == handle.term)?;
                self.inhale_valid(&joined)?;
                self.agree_with(&joined)?;
                joined.term
            }
            (_, [handle])
                if call.path.last() == "is_finished"
                    && self.role(handle.ty.referent()) == Some(Role::Handle) =>
            {
                self.visible("looking at this thread", Term::TRUE);
                self.symbol("is_finished", Sort::BOOL)?
            }
            ("std::thread::yield_now" | "std::thread::sleep" | "std::hint::spin_loop", _) => {
                self.terms.unit()
            }
            _ => return Ok(None),
        }))
    }

    fn ok_or_panicked(&mut self, ended_well: Term, result: Term, ty: &Ty) -> Lowered<Term> {
        let (sort, payload) = (self.sort(ty), self.fresh(&ty.args()[1], "payload")?.term);
        let (ok, panicked) = (
            self.terms.build(sort, 0, vec![result]),
            self.terms.build(sort, 1, vec![payload]),
        );
        Ok(self.terms.ite(ended_well, ok, panicked))
    }

    fn spawn(
        &mut self,
        work: &Value,
        scope: Option<&Value>,
        arguments: Vec<Value>,
        handle: &Ty,
    ) -> Lowered<Term> {
        let at = self.at.clone();
        self.visible("this spawn", Term::TRUE);
        self.exhale_borrowed(Owner::Unknown, &Boundary::Call("spawn".into()))?;
        let unwinding_before = self.unwinding.len();
        self.may_unwind("starting a thread")?;
        self.on_unwinding(unwinding_before, |this| this.drop_value(work))?;

        self.event(Event::Fork);
        self.share_cells(work)?;
        self.pass_borrowed_tokens(work, &Boundary::Stored)?;
        let pointers = self.pointers_in(work);
        let ((result, left_behind), child) = self.in_thread(&pointers, |this| {
            this.run_child(work, arguments, &handle.args()[0], &pointers)
        })?;
        self.at = at;

        // The parent sees what the child has borrowed only after the scope, when the child has ended.
        let ended_well = child.path.term();
        for ((_, pointer), left) in pointers.iter().zip(left_behind) {
            let ty = &pointer.ty.args()[0];
            let old = self.load(pointer)?;
            self.havoc_targets(&old, Borrow::Lasts)?;
            let seen = self.arbitrary(ty, "borrowed", Owner::Unknown)?.term;
            if let Some(left) = left.filter(|_| !self.has_pointers(ty)) {
                let same = self.terms.eq(seen, left.term);
                let fact = self.terms.implies(ended_well, same);
                self.inhale(fact)?;
            }
            self.store(pointer.term, seen)?;
            let targets = self.targets(pointer.term)?;
            self.lend(ty, targets.into_iter().map(|(_, location)| location));
        }
        let scope = match scope {
            Some(scope) => self.terms.get(scope.term, 0),
            None => self.terms.int(-1),
        };
        let outcome = self.terms.some_if(ended_well, result);
        let handle = self.terms.record(vec![outcome, scope]);
        self.thread.children.push(Child {
            handle,
            seen: child.seen,
        });
        Ok(handle)
    }

    /// Runs code as another thread would, to which this one lends `pointers`. Gives the state in which it ends.
    pub(in crate::lower) fn in_thread<T>(
        &mut self,
        pointers: &[(Term, Value)],
        run: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<(T, State)> {
        let (runs, mut child) = (self.symbol("runs", Sort::BOOL)?, self.state.clone());
        child.path.push(&mut self.terms, runs);
        (child.step, child.awaited, child.panicked, child.made) = (None, None, None, None);
        let mut own = Thread {
            first_frame: self.frames.len(),
            first_cell: self.memory.next_cell(),
            ..Thread::default()
        };
        for (when, pointer) in pointers {
            if let (Term::TRUE, Ok([(_, only)])) = (*when, self.targets(pointer.term).as_deref()) {
                own.borrowed
                    .push((only.clone(), pointer.ty.args()[0].clone()));
            }
        }
        let parent = (
            std::mem::replace(&mut self.state, child),
            std::mem::replace(&mut self.thread, own),
        );
        let ended = self.forget_registers().and_then(|()| run(self));
        let child = std::mem::replace(&mut self.state, parent.0);
        self.thread = parent.1;
        Ok((ended?, child))
    }

    /// Whatever the children that have ended saw of the models is now in the past.
    fn hear_from(&mut self, has_ended: impl Fn(&mut Self, Term) -> bool) -> Lowered<()> {
        for child in self.thread.children.clone() {
            if has_ended(self, child.handle) {
                let outcome = self.terms.get(child.handle, OUTCOME);
                let ended_well = self.terms.is_some(outcome);
                self.see_after(&child.seen, ended_well)?;
            }
        }
        Ok(())
    }

    /// Returns the child's result, and what it leaves behind each of `pointers`.
    fn run_child(
        &mut self,
        work: &Value,
        arguments: Vec<Value>,
        ty: &Ty,
        pointers: &[(Term, Value)],
    ) -> Lowered<(Term, Vec<Option<Value>>)> {
        let unwinding_before = self.unwinding.len();
        let result = Value::new(ty, self.call_value(work, arguments, ty)?);
        self.on_unwinding(unwinding_before, |this| this.end_thread(pointers))?;
        self.unwinding.truncate(unwinding_before);
        if self.has_pointers(ty) {
            return self.unsupported("a thread that returns a `&mut`");
        }
        // Nobody may join it, and then unknown code drops the result.
        self.exhale_valid(&result, Term::TRUE, &Boundary::Return)?;
        self.end_thread(pointers)?;
        Ok((
            result.term,
            pointers
                .iter()
                .map(|(_, pointer)| self.try_load(pointer))
                .collect(),
        ))
    }

    /// The parent gets what the child leaves behind `pointers` as unknown values, so any reference in
    /// there escapes.
    pub(in crate::lower) fn end_thread(&mut self, pointers: &[(Term, Value)]) -> Lowered<()> {
        self.exhale_borrowed(Owner::Unknown, &Boundary::Return)?;
        for (_, pointer) in pointers {
            if let Some(left) = self.try_load(pointer) {
                self.refuse_stamped(&left)?;
                self.havoc_targets(&left, Borrow::Lasts)?;
            }
        }
        Ok(())
    }

    /// Runs a scope's body. Returns its result, and whether the threads that it left ended well.
    fn scope(&mut self, scope_type: &str, body: &Value, result: &Ty) -> Lowered<(Term, Term)> {
        self.forbid_inside_step("thread::scope");
        let identity = self.terms.int(self.memory.next_cell().0);
        let scope = Value::new(
            &Ty::named(scope_type, []).shared(),
            self.terms.record(vec![identity]),
        );
        let outer = (
            self.thread.scope.replace(identity),
            self.state.awaited.replace(Term::TRUE),
        );
        let result = self.call_value(body, vec![scope], result);
        self.thread.scope = outer.0;
        let result = result?;
        let awaited = std::mem::replace(&mut self.state.awaited, outer.1).unwrap_or(Term::TRUE);
        self.event(Event::Join);
        self.hear_from(|this, child| this.terms.get(child, SCOPE) == identity)?;
        // Threads that were spawned in a loop or by another thread are not among the awaited.
        let others = self.symbol("others_ended_well", Sort::BOOL)?;
        Ok((result, self.terms.and(awaited, others)))
    }

    /// Drops a handle if `when` holds. The scope of the thread then waits for it.
    pub(in crate::lower) fn detach(&mut self, handle: &Value, when: Term) {
        if let (Some(scope), Some(awaited)) = (self.thread.scope, self.state.awaited) {
            let (outcome, own_scope) = (
                self.terms.get(handle.term, OUTCOME),
                self.terms.get(handle.term, SCOPE),
            );
            let (ended_well, is_ours) =
                (self.terms.is_some(outcome), self.terms.eq(own_scope, scope));
            let must_wait = self.terms.and(when, is_ours);
            let waited = self.terms.implies(must_wait, ended_well);
            self.state.awaited = Some(self.terms.and(awaited, waited));
        }
    }
}

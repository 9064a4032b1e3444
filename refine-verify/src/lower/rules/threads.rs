//! Threads. `spawn` moves the closure's resources to the child, and `join` brings its result back.
//!
//! The child is executed at the spawn, on a path of its own. What it learns is known on that path only,
//! and a successful join shows that the path was taken to its end.

use super::{cells, futures, history, loans, shares, steps};
use crate::csl::{Boundary, Event, Node, Op, Sort, Term};
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::{Borrow, CellId, Location, Owner, State, registers};
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::{Lowered, Value};
use crate::mir::Ty;
use crate::plan::ModelId;
use std::collections::BTreeMap;

const OUTCOME: usize = 0;
const SCOPE: usize = 1;

/// Names the payload of another thread's panic.
const PAYLOAD: &str = "thread.payload";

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
    /// Its code may have been called by a destructor during a panic.
    pub may_be_unwinding: bool,
    pub task: futures::Task,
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

/// `result` is a handle, or a `Result` of one.
pub(super) fn try_spawn(
    m: &mut Machine<'_>,
    work: &Value,
    scope: Option<&Value>,
    arguments: &[Value],
    result: &Ty,
) -> Lowered<Term> {
    if !result.is_result() {
        return spawn(m, work, scope, arguments.to_vec(), result);
    }
    let (outcome, sort) = (m.fresh(result, "spawn")?.term, m.sort(result));
    let starts = m.terms.is(outcome, 0);
    let start = |m: &mut Machine<'_>| {
        let handle = spawn(m, work, scope, arguments.to_vec(), &result.args()[0])?;
        Ok(m.terms.build(sort, 0, vec![handle]))
    };
    m.branch(starts, start, |_| Ok(outcome))
}

pub(super) fn open_scope(
    m: &mut Machine<'_>,
    body: &Value,
    catches: bool,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let Some(ty) = m.catalog.scope_of(&call.path) else {
        return Ok(None);
    };
    if catches {
        let (result, all_ended_well) = scope(m, &ty, body, &call.result.args()[0])?;
        // An `Err` has no room for the result.
        let (panicked, lost) = (
            m.terms.not(all_ended_well),
            Value::new(&call.result.args()[0], result),
        );
        if m.types.has_resources(&lost.ty) {
            m.only_if(panicked, |m| m.drop_value(&lost))?;
        }
        return ok_or_panicked(m, all_ended_well, result, &call.result).map(Some);
    }
    let (result, all_ended_well) = scope(m, &ty, body, &call.result)?;
    let (panicked, first) = (m.terms.not(all_ended_well), m.unwinding_mark());
    m.unwind_if(panicked, "a thread of this scope");
    m.on_unwinding(first, |m| m.drop_value(&Value::new(&call.result, result)))?;
    Ok(Some(result))
}

pub(super) fn join(m: &mut Machine<'_>, handle: &Value, result: &Ty) -> Lowered<Term> {
    m.consume(handle);
    // Nothing is left in a handle that is only lent.
    let (lent, handle) = (handle, &m.deref(handle)?);
    if lent.ty != handle.ty {
        m.havoc_targets(lent, Borrow::Ends)?;
    }
    m.event(Event::Join);
    steps::visible(m, "this join", Term::TRUE);
    let outcome = m.terms.get(handle.term, OUTCOME);
    let (ended_well, value) = (m.terms.is_some(outcome), m.terms.unwrapped(outcome));
    let joined = Value::new(result, ok_or_panicked(m, ended_well, value, result)?);
    hear_from(m, |_, child| child == handle.term)?;
    m.inhale_valid(&joined)?;
    shares::agree_with(m, &joined)?;
    Ok(joined.term)
}

fn ok_or_panicked(m: &mut Machine<'_>, ended_well: Term, result: Term, ty: &Ty) -> Lowered<Term> {
    let (sort, payload) = (m.sort(ty), m.fresh(&ty.args()[1], "payload")?.term);
    let payload = m
        .terms
        .function(PAYLOAD, vec![payload], m.terms.sort_of(payload));
    let (ok, panicked) = (
        m.terms.build(sort, 0, vec![result]),
        m.terms.build(sort, 1, vec![payload]),
    );
    Ok(m.terms.ite(ended_well, ok, panicked))
}

/// When `error` is the payload of a panic, and no value of that type that the program has made.
pub fn is_payload(m: &mut Machine<'_>, error: &Value) -> Term {
    if !error.ty.is_panic_payload() || !m.plan.makes_payloads {
        return Term::from_bool(error.ty.is_panic_payload());
    }
    if let Some([condition, then, otherwise]) = m.terms.as_ite(error.term) {
        let [then, otherwise] =
            [then, otherwise].map(|side| is_payload(m, &Value::new(&error.ty, side)));
        return m.terms.ite(condition, then, otherwise);
    }
    Term::from_bool(
        matches!(m.terms.node(error.term), Node::Apply(Op::Function(name), _) if &**name == PAYLOAD),
    )
}

fn spawn(
    m: &mut Machine<'_>,
    work: &Value,
    scope: Option<&Value>,
    arguments: Vec<Value>,
    handle: &Ty,
) -> Lowered<Term> {
    let output = m.catalog.content(handle).unwrap_or_else(Ty::unit);
    fork(m, work, scope, &output, |m| {
        m.call_value(work, arguments, &output)
    })
}

/// Gives `work` to a child, which does `run` with it. Returns the child's handle.
pub(super) fn fork(
    m: &mut Machine<'_>,
    work: &Value,
    scope: Option<&Value>,
    output: &Ty,
    run: impl FnOnce(&mut Machine<'_>) -> Lowered<Term>,
) -> Lowered<Term> {
    let at = m.at.clone();
    steps::visible(m, "this spawn", Term::TRUE);
    m.exhale_borrowed(Owner::Unknown, &Boundary::Call("spawn".into()))?;
    m.consume(work);
    m.event(Event::Fork);
    cells::share_cells(m, work)?;
    loans::pass_borrowed_tokens(m, work, &Boundary::Stored)?;
    let pointers = m.pointers_in(work);
    let ((result, left_behind), child) =
        in_thread(m, &pointers, |m| run_child(m, run, output, &pointers))?;
    m.at = at;

    // The parent sees what the child has borrowed only after the scope, when the child has ended.
    let ended_well = child.path.term();
    for ((_, pointer), left) in pointers.iter().zip(left_behind) {
        let ty = &pointer.ty.args()[0];
        let old = m.load(pointer)?;
        m.havoc_targets(&old, Borrow::Lasts)?;
        let seen = m.arbitrary(ty, "borrowed", Owner::Unknown)?.term;
        if let Some(left) = left.filter(|_| !m.types.has_pointers(ty)) {
            let same = m.terms.eq(seen, left.term);
            let fact = m.terms.implies(ended_well, same);
            m.inhale(fact)?;
        }
        m.store(pointer.term, seen)?;
        let targets = m.targets(pointer.term)?;
        m.lend(ty, targets.into_iter().map(|(_, location)| location));
    }
    let scope = match scope {
        Some(scope) => m.terms.get(scope.term, 0),
        None => m.terms.int(-1),
    };
    let outcome = m.terms.some_if(ended_well, result);
    let handle = m.terms.record(vec![outcome, scope]);
    m.rules.thread.children.push(Child {
        handle,
        seen: child.seen,
    });
    Ok(handle)
}

/// Runs code as another thread would, to which this one lends `pointers`. Gives the state in which it ends.
pub fn in_thread<T>(
    m: &mut Machine<'_>,
    pointers: &[(Term, Value)],
    run: impl FnOnce(&mut Machine<'_>) -> Lowered<T>,
) -> Lowered<(T, State)> {
    let (runs, mut child) = (m.symbol("runs", Sort::BOOL)?, m.state.clone());
    child.path.push(&mut m.terms, runs);
    (child.step, child.awaited, child.panicked, child.made) = (None, None, None, None);
    child.forgotten.clear();
    let mut own = Thread {
        first_frame: m.frames().len(),
        first_cell: m.memory.next_cell(),
        ..Thread::default()
    };
    for (when, pointer) in pointers {
        let targets = m.targets(pointer.term);
        if let (Term::TRUE, Some([(_, only)])) = (
            *when,
            m.tolerate(Otherwise::OverApproximate, targets).as_deref(),
        ) {
            own.borrowed
                .push((only.clone(), pointer.ty.args()[0].clone()));
        }
    }
    let parent = (
        std::mem::replace(&mut m.state, child),
        std::mem::replace(&mut m.rules.thread, own),
    );
    let ended = registers::forget_registers(m).and_then(|()| run(m));
    futures::give_up_since(m, m.rules.thread.first_cell);
    let child = std::mem::replace(&mut m.state, parent.0);
    m.rules.thread = parent.1;
    Ok((ended?, child))
}

/// Whatever the children that have ended saw of the models is now in the past.
fn hear_from(
    m: &mut Machine<'_>,
    has_ended: impl Fn(&mut Machine<'_>, Term) -> bool,
) -> Lowered<()> {
    for child in m.rules.thread.children.clone() {
        if has_ended(m, child.handle) {
            let outcome = m.terms.get(child.handle, OUTCOME);
            let ended_well = m.terms.is_some(outcome);
            history::see_after(m, &child.seen, ended_well)?;
        }
    }
    Ok(())
}

/// Returns the child's result, and what it leaves behind each of `pointers`.
fn run_child(
    m: &mut Machine<'_>,
    run: impl FnOnce(&mut Machine<'_>) -> Lowered<Term>,
    ty: &Ty,
    pointers: &[(Term, Value)],
) -> Lowered<(Term, Vec<Option<Value>>)> {
    let unwinding_before = m.unwinding_mark();
    let result = Value::new(ty, run(m)?);
    m.on_unwinding(unwinding_before, |m| end_thread(m, pointers))?;
    m.discard_unwinding(unwinding_before);
    if m.types.has_pointers(ty) {
        return m.unsupported("a thread that returns a `&mut`");
    }
    // Nobody may join it, and then unknown code drops the result.
    m.exhale_valid(&result, Term::TRUE, &Boundary::Return)?;
    end_thread(m, pointers)?;
    Ok((
        result.term,
        pointers
            .iter()
            .map(|(_, pointer)| m.try_load(pointer))
            .collect(),
    ))
}

/// The parent gets what the child leaves behind `pointers` as unknown values, so any reference in
/// there escapes.
pub fn end_thread(m: &mut Machine<'_>, pointers: &[(Term, Value)]) -> Lowered<()> {
    futures::note_escapes(m);
    m.exhale_borrowed(Owner::Unknown, &Boundary::Return)?;
    for (_, pointer) in pointers {
        if let Some(left) = m.try_load(pointer) {
            cells::refuse_stamped(m, &left)?;
            m.havoc_targets(&left, Borrow::Lasts)?;
        }
    }
    Ok(())
}

/// Runs a scope's body. Returns its result, and whether the threads that it left ended well.
fn scope(m: &mut Machine<'_>, scope_type: &Ty, body: &Value, result: &Ty) -> Lowered<(Term, Term)> {
    steps::forbid_inside_step(m, "thread::scope");
    let identity = m.terms.int(m.memory.next_cell().0);
    let scope = Value::new(&scope_type.shared(), m.terms.record(vec![identity]));
    let outer = (
        m.rules.thread.scope.replace(identity),
        m.state.awaited.replace(Term::TRUE),
    );
    let result = m.call_value(body, vec![scope], result);
    m.rules.thread.scope = outer.0;
    let result = result?;
    let awaited = std::mem::replace(&mut m.state.awaited, outer.1).unwrap_or(Term::TRUE);
    m.event(Event::Join);
    hear_from(m, |m, child| m.terms.get(child, SCOPE) == identity)?;
    // Threads that were spawned in a loop or by another thread are not among the awaited.
    let others = m.symbol("others_ended_well", Sort::BOOL)?;
    Ok((result, m.terms.and(awaited, others)))
}

/// Drops a handle if `when` holds. The scope of the thread then waits for it.
pub fn detach(m: &mut Machine<'_>, handle: &Value, when: Term) {
    if let (Some(scope), Some(awaited)) = (m.rules.thread.scope, m.state.awaited) {
        let (outcome, own_scope) = (
            m.terms.get(handle.term, OUTCOME),
            m.terms.get(handle.term, SCOPE),
        );
        let (ended_well, is_ours) = (m.terms.is_some(outcome), m.terms.eq(own_scope, scope));
        let must_wait = m.terms.and(when, is_ours);
        let waited = m.terms.implies(must_wait, ended_well);
        m.state.awaited = Some(m.terms.and(awaited, waited));
    }
}

//! What can happen to a task at an `await`: others run, and its future may be dropped, or forgotten.

use super::pending::{self, Future, Work, packed};
use super::safety;
use crate::catalog::Class;
use crate::csl::{Boundary, Note, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::{Borrow, Exit, Owner, holdings};
use crate::lower::rules::{cells, loans, order, steps, threads};
use crate::lower::types::Role;
use crate::lower::{Lowered, Omitted, Value};
use crate::mir::{BodyId, Resolution, Ty, TyKind};
use crate::source::Span;

/// What is known of whoever polls the code that is being executed. By default, nothing is.
#[derive(Clone, Default)]
pub struct Task {
    pub(super) runs_to_its_end: bool,
    pub(super) is_never_leaked: bool,
    /// It is one of a race, whose owner answers for what it has lent.
    pub(super) is_branch: bool,
    /// The `&mut` that the future has been made with.
    pub(super) lent: Vec<(Term, Value)>,
    pub(super) canceller: Option<Note>,
}

impl Task {
    fn blocking() -> Task {
        Task {
            runs_to_its_end: true,
            is_never_leaked: true,
            ..Task::default()
        }
    }
}

/// The proof of `id` begins.
pub fn start_root(m: &mut Machine<'_>, id: BodyId, arguments: &[Value]) -> Lowered<()> {
    if m.plan.is_cancel_safe(id) {
        return safety::start(m, arguments);
    }
    let body = m.krate.body(id);
    if (body.is_async || body.is_future) && m.plan.runs_to_its_end(id) {
        m.rules.thread.task = Task::blocking();
    }
    Ok(())
}

/// The task waits, and may never go on.
pub fn suspend(m: &mut Machine<'_>) -> Lowered<()> {
    let_others_run(m)?;
    let is_dropped = m.symbol("cancelled", Sort::BOOL)?;
    cancel_if(m, is_dropped);
    Ok(())
}

/// The same in a callee that has done a part of its work. For declared I/O, the model would miss that part.
pub fn suspend_midway(m: &mut Machine<'_>, observed: Option<&String>) -> Lowered<()> {
    let_others_run(m)?;
    let is_dropped = m.symbol("cancelled", Sort::BOOL)?;
    if m.rules.thread.task.runs_to_its_end {
        return Ok(());
    }
    m.only_if(is_dropped, |m| {
        if let Some(callee) = observed {
            steps::visible(m, &format!("`{callee}`"), Term::TRUE);
        }
        cancel_if(m, Term::TRUE);
        Ok(())
    })
}

pub(super) fn cancel_if(m: &mut Machine<'_>, is_dropped: Term) {
    let task = &m.rules.thread.task;
    if task.runs_to_its_end {
        let goes_on = m.terms.not(is_dropped);
        return m.restrict(goes_on);
    }
    let (exit, at) = (Exit::Cancel(task.canceller.clone()), place_to_blame(m));
    let here = std::mem::replace(&mut m.at, at);
    m.leave_if(is_dropped, "the future", exit);
    m.at = here;
}

/// The innermost `await` in a function that is verified. A helper that only waits has broken nothing.
fn place_to_blame(m: &Machine<'_>) -> Span {
    let frames = &m.frames()[m.rules.thread.first_frame..];
    let innermost = frames.iter().rposition(|frame| m.plan.matters(frame.id));
    let callee = innermost.and_then(|position| frames.get(position + 1));
    callee.map_or(&m.at, |frame| &frame.called_at).clone()
}

pub(super) fn let_others_run(m: &mut Machine<'_>) -> Lowered<()> {
    if m.rules.thread.task.is_branch && order::holds_blocking_lock(m) {
        order::omit_here(
            m,
            "it holds a blocking lock while other futures of its task run",
        );
    }
    let at = place_to_blame(m);
    let here = std::mem::replace(&mut m.at, at);
    steps::wait(m);
    m.exhale_borrowed(Owner::Unknown, &Boundary::Await)?;
    may_be_leaked(m)?;
    m.at = here;
    Ok(())
}

/// If the future is forgotten, the owners of what it has borrowed get that back as it is now.
pub(super) fn may_be_leaked(m: &mut Machine<'_>) -> Lowered<()> {
    let task = m.rules.thread.task.clone();
    if task.is_never_leaked {
        return Ok(());
    }
    if m.plan.opens_locks {
        for held in holdings::holdings(m) {
            if matches!(held.role, Role::Guard { .. }) {
                let content = Value::new(
                    m.types.shape(&held.value.ty).parts()[0],
                    m.terms.get(held.value.term, 0),
                );
                m.exhale_valid(&content, held.when, &Boundary::Await)?;
            }
        }
    }
    if task.is_branch {
        if !task.lent.is_empty() {
            pending::note_escapes(m);
            let is_leaked = m.symbol("leaked", Sort::BOOL)?;
            m.leave_if(is_leaked, "the future", Exit::Leak);
        }
        return Ok(());
    }
    m.exhale_borrowed(Owner::Caller, &Boundary::Await)?;
    give_back(m, &task.lent, &Boundary::Await)
}

pub(super) fn give_back(
    m: &mut Machine<'_>,
    lent: &[(Term, Value)],
    boundary: &Boundary,
) -> Lowered<()> {
    lent.iter()
        .try_for_each(|(when, pointer)| m.exhale_valid(pointer, *when, boundary))
}

/// Runs a future that may also be dropped before its first `poll`, as it is unless `is_polled` holds.
pub(super) fn start(
    m: &mut Machine<'_>,
    future: Future,
    is_polled: Term,
    output: &Ty,
) -> Lowered<Term> {
    let (arguments, is_late) = (
        packed(m, &future.arguments),
        m.symbol("never_polled", Sort::BOOL)?,
    );
    let is_left_out = m.terms.not(is_polled);
    let is_dropped = m.terms.or(is_late, is_left_out);
    m.with_temporary(&arguments, |m, _| {
        cancel_if(m, is_dropped);
        Ok(())
    })?;
    super::run(m, future, output)
}

/// The thread waits for the future, which nothing can drop meanwhile.
pub fn block_on(m: &mut Machine<'_>, future: &Value, output: &Ty) -> Lowered<Term> {
    // The thread may run other tasks meanwhile.
    steps::forbid_inside_step(m, "block_on");
    let outer = std::mem::replace(&mut m.rules.thread.task, Task::blocking());
    let result = super::await_value(m, future, output);
    m.rules.thread.task = outer;
    result
}

/// A task is a thread that can be dropped at any `await`. `result` need not be its handle.
pub fn spawn(m: &mut Machine<'_>, future: &Value, result: &Ty) -> Lowered<Term> {
    m.consume(future);
    let known = pending::take(m, future).unwrap_or_else(|| Future::unknown(future));
    let of_handle = m
        .catalog
        .content(result)
        .filter(|_| m.catalog.class(result) == Some(Class::Handle));
    let Some(output) = of_handle.clone().or(known.output.clone()) else {
        steps::visible(m, "this spawn", Term::TRUE);
        release(m, known)?;
        return Ok(m.fresh(result, "task")?.term);
    };
    let arguments = packed(m, &known.arguments);
    let run = |m: &mut Machine<'_>| {
        // It borrows nothing.
        m.rules.thread.task.is_never_leaked = true;
        m.rules.thread.may_be_unwinding = m.plan.polls_while_unwinding;
        let result = Value::new(&output, start(m, known, Term::TRUE, &output)?);
        if of_handle.is_none() && !m.is_dead() {
            m.escape(&result, &Boundary::Return)?;
        }
        Ok(result.term)
    };
    let handle = pending::hand_on(m, &arguments, |m| {
        threads::fork(m, &arguments, None, &output, run)
    })?;
    match of_handle {
        Some(_) => Ok(handle),
        None => Ok(m.fresh(result, "task")?.term),
    }
}

/// Proves a future that unknown code gets, which may run it at any later time, in any thread.
pub(super) fn release(m: &mut Machine<'_>, future: Future) -> Lowered<()> {
    safety::note_change(m, "this future, which is not followed,", Term::TRUE);
    let arguments = packed(m, &future.arguments);
    let body = match &future.work {
        Work::Block => m
            .krate
            .closure_bodies(&future.arguments[0].ty)
            .first()
            .copied(),
        Work::Call { path, .. } => match m.krate.resolve(path) {
            Resolution::Exactly(id) => Some(id),
            Resolution::Maybe(_) => None,
        },
        Work::Unknown => None,
    };
    let Some(output) = future.output.clone().filter(|_| m.proves()) else {
        return hand_over(m, &future, &arguments);
    };
    let holds_guard = m.types.has_guards(&arguments.ty).then(|| m.frame().id);
    if let Some(id) = body.filter(|&id| m.plan.takes_locks(id)).or(holds_guard) {
        m.omit(
            id,
            Omitted::LockOrder("its future is polled by code that is not followed".into()),
        );
    }
    cells::share_cells(m, &arguments)?;
    loans::pass_borrowed_tokens(m, &arguments, &Boundary::Stored)?;
    let (at, lent) = (m.at.clone(), m.pointers_in(&arguments));
    give_back(m, &lent, &Boundary::Stored)?;
    let may_be_unwinding = m.rules.thread.may_be_unwinding
        || m.plan.polls_while_unwinding
        || body.is_some_and(|id| m.plan.may_run_while_unwinding(id));
    threads::in_thread(m, &lent, |m| {
        m.rules.thread.may_be_unwinding = may_be_unwinding;
        m.rules.thread.task.lent.clone_from(&lent);
        let leave = |m: &mut Machine<'_>| {
            give_back(m, &lent, &Boundary::Return)?;
            threads::end_thread(m, &lent)
        };
        let first = m.unwinding_mark();
        let result = Value::new(&output, start(m, future, Term::TRUE, &output)?);
        m.on_unwinding(first, leave)?;
        m.discard_unwinding(first);
        if !m.is_dead() {
            m.escape(&result, &Boundary::Return)?;
            leave(m)?;
        }
        Ok(())
    })?;
    m.at = at;
    m.havoc_targets(&arguments, Borrow::Lasts)
}

/// Then the future's code is proved by itself, if it is the program's.
fn hand_over(m: &mut Machine<'_>, future: &Future, arguments: &Value) -> Lowered<()> {
    if let Work::Call { path, is_unsafe } = &future.work {
        let call = CallSite::implicit(path.clone(), future.arguments.clone(), &Ty::unit());
        m.let_in(&CallSite {
            is_unsafe: *is_unsafe,
            ..call
        })?;
        m.release_type(&Ty::new(TyKind::Function(path.clone())))?;
    }
    m.escape(arguments, &Boundary::Stored)
}

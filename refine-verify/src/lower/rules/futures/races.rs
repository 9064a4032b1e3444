//! Futures that one task polls side by side.
//!
//! They can interleave at every `await`, so each is executed as a thread, which learns nothing from the others.
//! It ends with a result, or is dropped at one of its `await`s, or panics. The task goes on with what all of them
//! have left, and a combinator says which of these ends go together.

use super::pending::{self, Future, packed};
use super::tasks::{self, Task};
use crate::csl::{Boundary, Note, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::memory::{CellId, Exit, Location, OpenStep, Owner, State, registers};
use crate::lower::rules::{cells, history, loans, order, shares, steps, threads};
use crate::lower::{Lowered, Value};
use crate::mir::Ty;

pub(super) struct Entrant {
    pub future: Value,
    pub output: Ty,
    /// If not, it is only dropped.
    pub is_polled: Term,
}

pub(super) struct Branch {
    pub is_done: Term,
    pub result: Value,
    has_ended: Term,
    has_panicked: Term,
    is_leaked: Term,
    /// Whether it has done the one visible operation of the `next!` around the race.
    has_acted: Term,
    seen: std::collections::BTreeMap<crate::plan::ModelId, Term>,
}

/// What a combinator makes of the branches' ends.
pub(super) struct Decision {
    /// Which ends can go together.
    pub is_possible: Term,
    /// If not, the task is still waiting, and so has been dropped itself.
    pub is_ready: Term,
    pub result: Term,
    /// For each branch, when its result has gone into the combinator's.
    pub is_used: Vec<Term>,
}

#[derive(Clone, Copy)]
pub(super) struct Manner {
    /// Names what drops the futures that have not ended.
    pub canceller: Option<&'static str>,
    /// Whether a result, which may be a guard, is kept while the other futures go on.
    pub keeps_results: bool,
}

pub(super) fn race(
    m: &mut Machine<'_>,
    entrants: Vec<Entrant>,
    Manner {
        canceller,
        keeps_results,
    }: Manner,
    output: &Ty,
    decide: impl FnOnce(&mut Machine<'_>, &[Branch]) -> Lowered<Decision>,
) -> Lowered<Term> {
    let at = m.at.clone();
    steps::wait(m);
    m.exhale_borrowed(Owner::Unknown, &Boundary::Await)?;
    // A branch is compared only with the guards of those before it, which by then have ended.
    let has_guards = entrants
        .iter()
        .any(|own| pending::has_guards(m, &own.future));
    let gives_guards = entrants
        .iter()
        .skip(1)
        .any(|own| m.types.has_guards(&own.output));
    if has_guards && entrants.len() > 1 || gives_guards && keeps_results {
        order::omit_here(
            m,
            "one of its futures may have a guard while another takes a lock",
        );
    }
    // Each is held until its turn.
    let mut waiting = Vec::new();
    for entrant in entrants {
        m.consume(&entrant.future);
        waiting.push((hold(m, &entrant.future, Term::TRUE), entrant));
    }
    let (mut branches, mut results) = (Vec::new(), Vec::new());
    let taken_before = m.rules.order.count();
    let is_in_the_way = |position: usize| keeps_results || position < taken_before;
    for (cell, entrant) in waiting {
        m.state.remove(cell);
        let note = canceller.map(|name| Note {
            text: format!("{name} can cancel it there"),
            at: Some(at.clone()),
        });
        // A macro awaits all its futures in one place.
        m.at = pending::made_at(m, &entrant.future).unwrap_or(at.clone());
        let branch = run_branch(m, &entrant, note, is_in_the_way)?;
        m.at = at.clone();
        results.push(hold(m, &branch.result, branch.is_done));
        branches.push(branch);
    }
    registers::forget_registers(m)?;
    for branch in &branches {
        m.restrict(branch.has_ended);
        history::see_after(m, &branch.seen, Term::TRUE)?;
    }
    let any = |m: &mut Machine<'_>, of: fn(&Branch) -> Term| m.terms.any(branches.iter().map(of));
    let decision = decide(m, &branches)?;
    m.restrict(decision.is_possible);
    for branch in &branches {
        steps::visible(m, "another branch here", branch.has_acted);
    }

    let first = m.unwinding_mark();
    let is_leaked = any(m, |branch| branch.is_leaked);
    let is_waiting = m.terms.not(decision.is_ready);
    let may_stay = m.terms.or(is_leaked, is_waiting);
    m.only_if(may_stay, |m| {
        steps::wait(m);
        tasks::may_be_leaked(m)
    })?;
    let goes_on = m.terms.not(is_leaked);
    m.restrict(goes_on);
    let has_panicked = any(m, |branch| branch.has_panicked);
    m.unwind_if(has_panicked, "a future that is polled here");
    tasks::cancel_if(m, is_waiting);

    for ((&cell, branch), &is_used) in results.iter().zip(&branches).zip(&decision.is_used) {
        let is_gone = m.terms.implies(branch.is_done, is_used);
        m.state.moved.insert(Location::of(cell), is_gone);
    }
    let result = Value::new(output, decision.result);
    let own = hold(m, &result, Term::TRUE);
    for cell in results {
        m.on_unwinding(first, |m| m.drop_cell(cell))?;
        m.drop_cell(cell)?;
    }
    m.on_unwinding(first, |m| m.drop_cell(own))?;
    m.state.remove(own);
    shares::agree_with(m, &result)?;
    Ok(result.term)
}

/// A cell with `value`, which is there if `when` holds.
fn hold(m: &mut Machine<'_>, value: &Value, when: Term) -> CellId {
    let cell = m.memory.next_cell();
    m.allocate(value, Owner::Frame);
    if when != Term::TRUE {
        m.state.moved.insert(Location::of(cell), m.terms.not(when));
    }
    cell
}

fn run_branch(
    m: &mut Machine<'_>,
    entrant: &Entrant,
    canceller: Option<Note>,
    is_in_the_way: impl Fn(usize) -> bool,
) -> Lowered<Branch> {
    let lent = pending::pointers_of(m, &entrant.future);
    let future =
        pending::take(m, &entrant.future).unwrap_or_else(|| Future::unknown(&entrant.future));
    let mut held = order::held_locks(m, &[]);
    held.retain(|&(_, position)| is_in_the_way(position));
    let arguments = packed(m, &future.arguments);
    cells::share_cells(m, &arguments)?;
    loans::pass_borrowed_tokens(m, &arguments, &Boundary::Stored)?;
    let (parent, step) = (m.rules.thread.clone(), m.state.step.clone());
    let ((mut branch, ended_step), child) = threads::in_thread(m, &lent, |m| {
        let own = &mut m.rules.thread;
        (own.outer_locks, own.lent_to_us, own.may_be_unwinding) =
            (held, parent.lent_to_us, parent.may_be_unwinding);
        own.task = Task {
            runs_to_its_end: false,
            is_never_leaked: parent.task.is_never_leaked,
            is_branch: true,
            lent: lent.clone(),
            canceller: canceller.clone().or(parent.task.canceller),
        };
        m.state.step.clone_from(&step);
        let first = m.unwinding_mark();
        let result = Value::new(
            &entrant.output,
            tasks::start(m, future, entrant.is_polled, &entrant.output)?,
        );
        if canceller.is_some() {
            m.on_unwinding(first, |m| match m.state.exit() {
                Some(Exit::Cancel(_)) => tasks::give_back(m, &lent, &Boundary::Cancel),
                _ => Ok(()),
            })?;
        }
        let early = m.catch(first);
        merge_ends(m, result, early)
    })?;
    if let (Some(before), Some(after)) = (&step, ended_step) {
        branch.has_acted = m.terms.and(branch.is_done, after.has_acted);
        take_over_step(m, before, after)?;
    }
    // The borrow checker has kept the other branches away from what this one has changed.
    if !child.path.is_dead() {
        (m.state.cells, m.state.moved, m.state.lent) = (child.cells, child.moved, child.lent);
        m.state.loans = child.loans;
        m.state.forgotten.extend(child.forgotten);
    }
    branch.seen = child.seen;
    Ok(branch)
}

/// Goes on from all ways in which a branch has ended. Gives the step too, as it is where the branch is done.
fn merge_ends(
    m: &mut Machine<'_>,
    result: Value,
    mut early: Vec<State>,
) -> Lowered<(Branch, Option<OpenStep>)> {
    let mut when = |exit: Exit| {
        let states = early.iter().filter(|state| state.exit() == Some(&exit));
        m.terms.any(states.map(|state| state.path.term()))
    };
    let (has_panicked, is_leaked) = (when(Exit::Panic), when(Exit::Leak));
    let (is_done, step) = (
        m.state.path.term(),
        m.state.step.take().filter(|_| !m.is_dead()),
    );
    early.push(m.state.clone());
    for state in &mut early {
        std::mem::swap(&mut m.state, state);
        super::give_up_since(m, m.rules.thread.first_cell);
        m.state.panicked = None;
        std::mem::swap(&mut m.state, state);
    }
    m.resume(early)?;
    let branch = Branch {
        is_done,
        result,
        has_ended: m.state.path.term(),
        has_panicked,
        is_leaked,
        has_acted: Term::FALSE,
        seen: Default::default(),
    };
    Ok((branch, step))
}

fn take_over_step(m: &mut Machine<'_>, before: &OpenStep, after: OpenStep) -> Lowered<()> {
    if (before.printed, before.read, &before.linked) != (after.printed, after.read, &after.linked) {
        return m.unsupported(
            "a `next!` whose operation is in one of several futures, and is no `await`",
        );
    }
    if let Some(step) = &mut m.state.step {
        step.effects = after.effects;
    }
    Ok(())
}

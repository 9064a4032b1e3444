//! Futures. One is a call that has not run yet, and an `await` runs it.
//!
//! | file | job |
//! |---|---|
//! | `pending` | keeps the arguments of a future from where it is made to where it runs |
//! | `tasks` | what can happen at an `await`, and the futures that run by themselves |
//! | `safety` | proves `#[cancel_safe]` |
//! | `races` | futures that are polled side by side |
//! | `combinators` | what `timeout`, `join!` and `select!` make of those |

mod combinators;
mod pending;
mod races;
pub mod safety;
mod tasks;

pub use combinators::call_on_futures;
pub use pending::{Futures, Site, discard, give_up_since, is_followed, note_escapes};
pub use tasks::{Task, block_on, spawn, start_root, suspend, suspend_midway};

use crate::catalog::Class;
use crate::csl::{Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::types::{Holder, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::{FnPath, Method, Ty, TyKind};
use pending::{Future, Work};
use std::sync::Arc;

/// The future of an `async` block, which is the closure `code`.
pub fn of_block(m: &mut Machine<'_>, code: &Value, ty: &Ty) -> Lowered<Term> {
    let output = match (code.ty.kind(), m.krate.closure_bodies(&code.ty)) {
        (TyKind::Closure(_, generics), &[id]) => m.krate.body(id).locals[0].substituted(generics),
        _ => return m.hide(std::slice::from_ref(code), ty),
    };
    let future = Future {
        work: Work::Block,
        arguments: vec![code.clone()],
        output: Some(output),
    };
    make(m, future, ty)
}

/// `None` unless all that `call` does is to make a future.
pub fn of_call(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    if m.in_ghost_code() || !m.plan.makes_future(&call.path, &call.signature()) {
        return Ok(None);
    }
    if runs_into_future(m, call) {
        return m.call_unknown(call).map(Some);
    }
    let future = Future {
        work: Work::Call {
            path: call.path.clone(),
            is_unsafe: call.is_unsafe,
        },
        arguments: call.arguments.clone(),
        output: call.result.output().cloned(),
    };
    let future = Value::new(&call.result, make(m, future, &call.result)?);
    if m.catalog
        .entry(&call.path)
        .is_some_and(|entry| !entry.effects.total)
    {
        m.with_temporary(&future, |m, _| {
            m.may_unwind(&format!("`{}`", call.described()))
        })?;
    }
    Ok(Some(future.term))
}

/// A library may take any `IntoFuture`, and call it at once.
fn runs_into_future(m: &Machine<'_>, call: &CallSite) -> bool {
    let has_own = |ty: &Ty| m.krate.is_local(ty) && m.krate.may_implement(ty, "IntoFuture");
    m.catalog.entry(&call.path).is_some()
        && call.arguments.iter().any(|own| own.ty.mentions(has_own))
}

fn make(m: &mut Machine<'_>, future: Future, ty: &Ty) -> Lowered<Term> {
    let site = (m.frame().id, m.frame().point);
    if m.sort(ty) == Sort::OPAQUE && !m.escaping.contains(&site) {
        return pending::keep(m, future, site);
    }
    tasks::release(m, future)?;
    Ok(m.fresh(ty, "future")?.term)
}

/// Every `await` is a place where the task may be dropped, even if the future never waits.
pub fn at_await(m: &mut Machine<'_>, future: &Value, output: &Ty) -> Lowered<Term> {
    m.with_temporary(future, |m, _| suspend(m))?;
    await_value(m, future, output)
}

/// Calls `make`, which gives a `future`, and awaits that.
pub fn await_result_of(
    m: &mut Machine<'_>,
    make: &Value,
    future: Option<&Ty>,
    output: &Ty,
) -> Lowered<Term> {
    let Some(ty) = future else {
        return m.unsupported(
            "an awaited `once(get_or_init)` whose last type argument is not the future",
        );
    };
    let future = Value::new(ty, m.call_value(make, Vec::new(), ty)?);
    at_await(m, &future, output)
}

/// Runs a future that this task owns to its end.
fn await_value(m: &mut Machine<'_>, future: &Value, output: &Ty) -> Lowered<Term> {
    m.consume(future);
    let known = pending::take(m, future).unwrap_or_else(|| Future::unknown(future));
    run(m, known, output)
}

fn run(m: &mut Machine<'_>, future: Future, wanted: &Ty) -> Lowered<Term> {
    let Future {
        work,
        arguments,
        output,
    } = future;
    let output = output.unwrap_or_else(|| wanted.clone());
    let result = match work {
        Work::Block => m.call_value(&arguments[0], Vec::new(), &output)?,
        Work::Call { path, is_unsafe } => m.call(&CallSite {
            is_unsafe,
            ..awaited(path, arguments, &output)
        })?,
        Work::Unknown => poll(m, &arguments[0], &output)?,
    };
    if m.is_dead() {
        return Ok(m.unused(wanted));
    }
    m.coerce(&Value::new(&output, result), wanted)
}

fn awaited(path: impl Into<Arc<FnPath>>, arguments: Vec<Value>, output: &Ty) -> CallSite {
    CallSite {
        is_awaited: true,
        ..CallSite::implicit(path, arguments, output)
    }
}

/// A future that is known only by its type. A declaration of its `poll` says what awaiting it does.
fn poll(m: &mut Machine<'_>, future: &Value, output: &Ty) -> Lowered<Term> {
    let (result, left) = m.with_temporary(future, |m, pointer| {
        let pointer = innermost(m, pointer)?;
        let path = Method::Poll.of(&pointer.ty.args()[0], []);
        let is_declared = m
            .catalog
            .entry(&path)
            .is_some_and(|entry| entry.effects.awaited);
        let call = awaited(path, vec![pointer], output);
        if is_declared {
            m.call(&call)
        } else {
            m.call_unknown(&call)
        }
    })?;
    m.with_temporary(&Value::new(output, result), |m, _| m.drop_value(&left))?;
    Ok(result)
}

/// The `&mut` to the future behind all `&mut`, `Pin` and `Box`, which only pass `poll` on.
fn innermost(m: &mut Machine<'_>, pointer: Value) -> Lowered<Value> {
    let target = &pointer.ty.args()[0];
    let is_pointer = crate::mir::is_std(target.name())
        && matches!(m.catalog.class(target), Some(Class::Pointer(_)));
    match &*m.types.shape(target) {
        Shape::Pointer(_) => {
            let inner = m.load(&pointer)?;
            innermost(m, inner)
        }
        Shape::Wrapper(inner, Holder::Owner) if is_pointer => {
            innermost(m, Value::new(&inner.mutable(), pointer.term))
        }
        _ => Ok(pointer),
    }
}

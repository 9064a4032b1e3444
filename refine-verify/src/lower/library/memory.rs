//! `mem`, panics and the end of the process.

use super::traits;
use crate::catalog::intrinsic::Memory;
use crate::catalog::{Builtin, Intrinsic, Operation};
use crate::csl::{Boundary, Panic, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Owner;
use crate::lower::machine::memory::holdings;
use crate::lower::rules::{loans, order, steps};
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::{FnPath, Resolution, Ty, TyKind};
use num_bigint::BigInt;

pub(super) fn call_on_memory(
    m: &mut Machine<'_>,
    operation: Memory,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    Ok(Some(match (operation, &call.arguments[..]) {
        (Memory::Drop, [value]) => {
            m.drop_value(value)?;
            m.terms.unit()
        }
        (Memory::Forget, [value]) => {
            m.consume(value);
            order::note_forgotten(m, value);
            m.leak(value, &Boundary::Call(call.described()))?;
            m.terms.unit()
        }
        (Memory::Replace, [place, new]) => {
            let old = m.load(place)?.term;
            m.put(place.term, new)?;
            old
        }
        (Memory::Take, [place]) => {
            let empty = traits::call_default(m, &call.result)?;
            let old = m.load(place)?.term;
            m.store(place.term, empty)?;
            old
        }
        (Memory::TakeKept | Memory::DropKept, [slot]) => {
            let Some(content) = out_of_a_dying_field(m, slot, call)? else {
                return Ok(None);
            };
            if operation == Memory::TakeKept {
                return Ok(Some(content.term));
            }
            m.drop_value(&content)?;
            m.terms.unit()
        }
        (Memory::Swap, [one, other]) => {
            let (first, second) = (m.load(one)?.term, m.load(other)?.term);
            m.store(one.term, second)?;
            m.store(other.term, first)?;
            m.terms.unit()
        }
        (Memory::Then | Memory::ThenSome, [condition, given]) => {
            let ty = &call.result.args()[0];
            let make = |m: &mut Machine<'_>| {
                let value = if operation == Memory::Then {
                    m.call_value(given, Vec::new(), ty)?
                } else {
                    m.consume(given);
                    given.term
                };
                Ok(m.terms.some(value))
            };
            let sort = m.sort(ty);
            m.branch(condition.term, make, |m| Ok(m.terms.none(sort)))?
        }
        (Memory::Discriminant, [value]) => {
            let value = m.deref(value)?;
            m.discriminant(&value)?
        }
        (Memory::SizeOf, []) => {
            let size = call.path.args.first().and_then(size_of);
            return Ok(size.map(|size| m.terms.int(size)));
        }
        (Memory::Exit, _) if m.in_program() => {
            steps::abandon_step(m);
            m.exhale_borrowed(Owner::Unknown, &Boundary::Return)?;
            // Their destructors still run, and what is borrowed here may be one of them.
            if m.plan.uses_thread_locals {
                m.exhale_borrowed(Owner::Caller, &Boundary::Return)?;
                for held in holdings::holdings(m) {
                    if m.catalog.attributes(&held.value.ty).local {
                        m.exhale_valid(&held.value, held.when, &Boundary::Return)?;
                    }
                }
            }
            m.restrict(Term::FALSE);
            m.unused(&call.result)
        }
        (Memory::Panic, arguments) if call.result.name() == "!" => {
            let message = arguments.first().and_then(|first| fixed_message(m, first));
            // Whoever catches the panic gets its payload.
            for payload in arguments.iter().filter(|own| own.ty == *own.ty.referent()) {
                if m.allows_panics() {
                    m.escape(payload, &Boundary::Call(call.described()))?;
                }
            }
            m.panic_if(Term::TRUE, Panic::Explicit(message));
            m.unused(&call.result)
        }
        _ => return Ok(None),
    }))
}

/// Moves the content out of a `ManuallyDrop`, if that is a field which is used here for the last time.
fn out_of_a_dying_field(
    m: &mut Machine<'_>,
    slot: &Value,
    call: &CallSite,
) -> Lowered<Option<Value>> {
    let (body, block) = (m.frame().body, m.frame().point.block);
    let is_direct = body
        .calls()
        .any(|(own, _, path)| own == block && path.name == call.path.name);
    let Shape::Wrapper(content, _) = &*m.types.shape(slot.ty.referent()) else {
        return Ok(None);
    };
    if !m.in_program() || !is_direct || !is_last_use(m) || m.types.has_pointers(content) {
        return Ok(None);
    }
    let kept = m.load(slot)?;
    loans::move_cells(m, content)?;
    for (_, location) in m.targets(slot.term)? {
        m.mark_moved(location.clone(), content);
        // Whatever its type, so that no destructor of its owner runs unnoticed.
        m.state.moved.insert(location, Term::TRUE);
    }
    Ok(Some(Value::new(content, kept.term)))
}

/// Whether the running call gets a field that nothing names again, in each method of its struct that is running, up to
/// the struct's destructor or the function that owns it.
fn is_last_use(m: &Machine<'_>) -> bool {
    let forgets = |path: &FnPath| {
        m.catalog.entry(path).is_some_and(|own| {
            own.operation == Operation::Intrinsic(Intrinsic::Memory(Memory::Forget))
        })
    };
    let mut inner = None;
    for frame in m.frames().iter().rev() {
        let (body, block) = (frame.body, frame.point.block);
        let Some(lent) = body.lent_at(block) else {
            return false;
        };
        let calls = |callee| {
            body.calls().any(|(own, _, path)| {
                own == block
                    && matches!(m.krate.resolve(path), Resolution::Exactly(id) if id == callee)
            })
        };
        let field = match (inner, lent.field) {
            (None, Some(field)) => field,
            (Some((callee, field)), None) if calls(callee) => field,
            _ => return false,
        };
        if body.is_closure() && !lent.is_owned || !body.is_done_with(block, &lent, field, forgets) {
            return false;
        }
        if lent.is_owned || m.krate.is_destructor(frame.id) {
            return true;
        }
        inner = Some((frame.id, field));
    }
    false
}

/// Only where the language fixes it.
#[allow(clippy::disallowed_methods, reason = "a conversion")]
fn size_of(ty: &Ty) -> Option<BigInt> {
    Some(match ty.kind() {
        TyKind::Bool => 1.into(),
        TyKind::Char => 4.into(),
        TyKind::Int(int) => (int.bits / 8).into(),
        TyKind::Tuple(items) if items.is_empty() => BigInt::ZERO,
        TyKind::Array(item, len) => size_of(item)? * len.as_const()?,
        _ if ty.is_float() => ty.name()[1..].parse::<BigInt>().ok()? / 8,
        _ => return None,
    })
}

fn fixed_message(m: &mut Machine<'_>, value: &Value) -> Option<String> {
    let text = match *m.types.shape(value.ty.referent()) {
        Shape::Text => value.term,
        _ if m.catalog.builtin(&value.ty) == Some(Builtin::Arguments) => m.terms.get(value.term, 0),
        _ => return None,
    };
    m.terms.as_literal(text)
}

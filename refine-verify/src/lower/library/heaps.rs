//! `BinaryHeap`, as a sequence whose first item is the top. No operation here shows the order of the others.
//!
//! An order of the user's may lie, and then any item may be the top.

use super::{collections, ordering};
use crate::catalog::Builtin;
use crate::catalog::intrinsic::Heap;
use crate::csl::{Boundary, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Owner;
use crate::lower::rules::steps;
use crate::lower::{Lowered, Value};
use crate::mir::Ty;

pub(super) fn call_on_heaps(
    m: &mut Machine<'_>,
    operation: Heap,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let ty = match call.arguments.first() {
        Some(first) if operation != Heap::New => first.ty.referent(),
        _ => &call.result,
    };
    if m.catalog.builtin(ty) != Some(Builtin::Heap) || m.types.has_pointers(&ty.args()[0]) {
        return Ok(None);
    }
    let (shape, item_sort) = (m.types.shape(ty), m.sort(&ty.args()[0]));
    let (nothing, zero) = (m.terms.seq_of(item_sort, &[]), m.terms.int(0));
    let empty = m.terms.record(vec![nothing]);
    if operation == Heap::New {
        return Ok(Some(empty));
    }
    let (receiver, heap) = (&call.arguments[0], m.deref(&call.arguments[0])?);
    let items = Value::new(shape.parts()[0], m.terms.get(heap.term, 0));
    let len = m.terms.len(items.term);
    let (has_items, top) = (m.terms.lt(zero, len), m.terms.item(items.term, zero));
    Ok(Some(match (operation, &call.arguments[1..]) {
        (Heap::Len, []) => len,
        (Heap::IsEmpty, []) => m.terms.not(has_items),
        _ if m.in_ghost_code() => return Ok(None),
        (Heap::Peek, []) => {
            inhale_top(m, &items, top)?;
            m.terms.some_if(has_items, top)
        }
        (Heap::Push, [item]) => {
            m.consume(item);
            let longer = Value::new(&items.ty, m.terms.seq_push(items.term, item.term));
            collections::inhale_fits(m, &longer)?;
            store_with_new_top(m, receiver, &longer)?;
            m.only_if(has_items, |m| compare_items(m, &longer))?;
            m.terms.unit()
        }
        (Heap::Pop, []) => {
            inhale_top(m, &items, top)?;
            m.only_if(has_items, |m| pop(m, receiver, &items, top))?;
            m.terms.some_if(has_items, top)
        }
        (Heap::Clear, []) => {
            // It is empty even if a destructor panics.
            m.store(receiver.term, empty)?;
            m.drop_value(&heap)?;
            m.terms.unit()
        }
        _ => return Ok(None),
    }))
}

fn pop(m: &mut Machine<'_>, receiver: &Value, items: &Value, top: Term) -> Lowered<()> {
    let (len, zero, one) = (m.terms.len(items.term), m.terms.int(0), m.terms.int(1));
    let last = m.terms.plus(len, -1);
    let moved = m.terms.item(items.term, last);
    let rest = m.terms.with_item(items.term, zero, moved);
    let rest = Value::new(&items.ty, m.terms.with_len(rest, last));
    store_with_new_top(m, receiver, &rest)?;
    let (mark, has_several) = (m.unwinding_mark(), m.terms.lt(one, last));
    m.only_if(has_several, |m| compare_items(m, &rest))?;
    m.on_unwinding(mark, |m| {
        m.drop_value(&Value::new(&items.ty.args()[0], top))
    })
}

fn store_with_new_top(m: &mut Machine<'_>, receiver: &Value, items: &Value) -> Lowered<()> {
    let (index, len, zero) = (
        m.symbol("top", Sort::INT)?,
        m.terms.len(items.term),
        m.terms.int(0),
    );
    let cases = [m.terms.is_index(index, len), m.terms.is_zero(index)];
    let is_possible = m.terms.any(cases);
    m.inhale(is_possible)?;
    let [top, first] = [index, zero].map(|index| m.terms.item(items.term, index));
    inhale_top(m, items, top)?;
    let half_done = m.terms.with_item(items.term, index, first);
    let swapped = m.terms.with_item(half_done, zero, top);
    let heap = m.terms.record(vec![swapped]);
    m.store(receiver.term, heap)
}

/// No item is greater than `top`, if their order is known and a clone of the heap keeps it.
fn inhale_top(m: &mut Machine<'_>, items: &Value, top: Term) -> Lowered<()> {
    let ty = &items.ty.args()[0];
    if !m.types.orders_structurally(ty) || m.types.has_own_clone(ty) {
        return Ok(());
    }
    let (index, len) = (m.terms.variable(Sort::INT), m.terms.len(items.term));
    let (within, item) = (
        m.terms.is_index(index, len),
        m.terms.item(items.term, index),
    );
    let is_greater = ordering::is_less(m, ty, top, item)?;
    let is_no_greater = m.terms.not(is_greater);
    let fact = m.terms.implies(within, is_no_greater);
    let fact = m.terms.forall(index, fact);
    m.inhale(fact)
}

/// Each order of this crate's is also proved by itself, so here it can be a call of unknown code.
fn compare_items(m: &mut Machine<'_>, items: &Value) -> Lowered<()> {
    let ty: &Ty = &items.ty.args()[0];
    if m.types.orders_quietly(ty) {
        return Ok(());
    }
    let callee = format!("{ty}::cmp");
    steps::forbid_inside_step(m, &callee);
    m.release_type(ty)?;
    let boundary = Boundary::Call(callee);
    m.exhale_valid(
        &Value::new(&items.ty.shared(), items.term),
        Term::TRUE,
        &boundary,
    )?;
    m.exhale_borrowed(Owner::Unknown, &boundary)?;
    m.may_unwind(&format!("comparing two of `{ty}`"))
}

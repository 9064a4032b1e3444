//! `retain`, with a closure that only computes, of items that do nothing when they are dropped.

use super::adapters;
use super::adapters::Each;
use crate::csl::Term;
use crate::lower::library::{maps, math};
use crate::lower::machine::Machine;
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};
use crate::mir::Ty;

pub(super) fn retain(m: &mut Machine<'_>, pointer: &Value, test: &Value) -> Lowered<Option<Term>> {
    let whole = m.load(pointer)?;
    if m.in_ghost_code() || m.types.has_resources(&whole.ty) {
        return Ok(None);
    }
    let kept = match &*m.types.shape(&whole.ty) {
        Shape::Seq(..) => retained_items(m, &whole, test)?,
        Shape::Set(key) => retained_keys(m, &whole, key, None, test)?,
        Shape::Map(key, value) => retained_keys(m, &whole, key, Some(value), test)?,
        _ => None,
    };
    let Some(kept) = kept else {
        return Ok(None);
    };
    m.store(pointer.term, kept)?;
    Ok(Some(m.terms.unit()))
}

fn retained_items(m: &mut Machine<'_>, whole: &Value, test: &Value) -> Lowered<Option<Term>> {
    let Some(all) = super::listing(m, whole)? else {
        return Ok(None);
    };
    adapters::at_each_item(m, &all, &all.item.shared(), test, &Ty::bool())?
        .map(|passes| Ok(adapters::filtered(m, &all, passes)?.seq))
        .transpose()
}

fn retained_keys(
    m: &mut Machine<'_>,
    whole: &Value,
    key_ty: &Ty,
    value_ty: Option<&Ty>,
    test: &Value,
) -> Lowered<Option<Term>> {
    let (sort, keys) = (m.sort(key_ty), maps::keys_of(m, whole));
    let key = m.terms.variable(sort);
    let entry = m.terms.select(whole.term, key);
    let each = Each {
        index: key,
        within: m.terms.select(keys, key),
        argument: Value::new(&key_ty.shared(), key),
        lent: value_ty.map(|ty| Value::new(ty, m.terms.unwrapped(entry))),
    };
    let Some((empty, passes)) =
        math::empty_collection(m, &whole.ty).zip(adapters::at_each(m, each, test, &Ty::bool()))
    else {
        return Ok(None);
    };
    let kept = m.terms.tabulate(sort, |terms, key| {
        let [passes, entry, absent] =
            [passes, whole.term, empty].map(|array| terms.select(array, key));
        terms.ite(passes, entry, absent)
    });
    let kept_keys = maps::keys_of(m, &Value::new(&whole.ty, kept));
    let [after, before] = [kept_keys, keys].map(|keys| m.terms.count(keys));
    let is_no_larger = m.terms.le(after, before);
    m.inhale(is_no_larger)?;
    Ok(Some(kept))
}

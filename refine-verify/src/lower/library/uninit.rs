//! `MaybeUninit`, as an option that must be known to be there.

use crate::catalog::intrinsic::Uninit;
use crate::csl::{Rule, Term};
use crate::lower::Lowered;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Step;
use crate::mir::TyKind;

pub(super) fn call_on_uninit(
    m: &mut Machine<'_>,
    method: Uninit,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let Some(ty) = call.path.args.first() else {
        return Ok(None);
    };
    let cell = call
        .arguments
        .first()
        .filter(|_| method != Uninit::New)
        .map_or(&call.result, |own| own.ty.referent());
    if m.types.role(cell).is_none() || m.types.has_resources(ty) {
        return Ok(None);
    }
    Ok(Some(match (method, &call.arguments[..]) {
        (Uninit::Empty, []) => {
            let sort = m.sort(ty);
            m.terms.none(sort)
        }
        (Uninit::New, [value]) => m.terms.some(value.term),
        (Uninit::Write, [place, value]) => {
            let written = m.terms.some(value.term);
            m.store(place.term, written)?;
            m.pointer_into(place.term, Step::Field(1, 0))?
        }
        (Uninit::AssumeInitRead, _) if !m.types.copies_freely(ty) => return Ok(None),
        (Uninit::AssumeInit | Uninit::AssumeInitRead, [place]) => {
            let content = m.deref(place)?.term;
            let is_written = m.terms.is_some(content);
            m.require(is_written, Rule::Uninitialised);
            match place.ty.kind() {
                TyKind::Mutable(_) => m.pointer_into(place.term, Step::Field(1, 0))?,
                _ => m.terms.unwrapped(content),
            }
        }
        _ => return Ok(None),
    }))
}

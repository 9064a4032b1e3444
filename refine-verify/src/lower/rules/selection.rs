//! What a `select!` over channels expands to. It picks any of its cases, and then uses that case's channel.

use super::steps;
use crate::catalog::Builtin;
use crate::catalog::intrinsic::Select;
use crate::csl::{Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::{Lowered, Value};
use crate::mir::Ty;

fn is_selected(m: &Machine<'_>, ty: &Ty) -> bool {
    m.catalog.builtin(ty) == Some(Builtin::Selected)
}

pub fn call_on_selection(
    m: &mut Machine<'_>,
    operation: Select,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    Ok(Some(match (operation, &call.arguments[..]) {
        _ if m.in_ghost_code() => return Ok(None),
        (Select::Choose, [cases, ..]) => {
            steps::forbid_inside_step(m, "select!");
            let (cases, position) = (m.load(cases)?.term, m.symbol("case", Sort::INT)?);
            let (len, case) = (m.terms.len(cases), m.terms.item(cases, position));
            let result = m.fresh(&call.result, "selected")?.term;
            let selected = if is_selected(m, &call.result) {
                result
            } else {
                m.terms.field(result, 0, 0)
            };
            let (index, number) = (selected_index(m, selected), m.terms.get(case, 1));
            let (within, is_this) = (m.terms.is_index(position, len), m.terms.eq(index, number));
            let (is_a_case, has_none) = (m.terms.and(within, is_this), m.terms.is_zero(len));
            let fact = m.terms.or(is_a_case, has_none);
            m.inhale(fact)?;
            result
        }
        (Select::Index, [selected]) => selected_index(m, selected.term),
        (Select::Transmute, [value]) => {
            m.consume(value);
            return Ok(retyped_selection(m, value, &call.result));
        }
        _ => return Ok(None),
    }))
}

fn selected_index(m: &mut Machine<'_>, selected: Term) -> Term {
    m.terms
        .function("selected.index", vec![selected], Sort::INT)
}

fn retyped_selection(m: &mut Machine<'_>, value: &Value, ty: &Ty) -> Option<Term> {
    match (value.ty.args(), ty.args()) {
        _ if is_selected(m, &value.ty) && is_selected(m, ty) => Some(value.term),
        ([from, _], [to])
            if value.ty.is_result()
                && ty.is_option()
                && is_selected(m, from)
                && is_selected(m, to) =>
        {
            let (is_ready, selected) = (m.terms.is(value.term, 0), m.terms.field(value.term, 0, 0));
            Some(m.terms.some_if(is_ready, selected))
        }
        _ => None,
    }
}

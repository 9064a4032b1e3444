//! `String` and `str`, as text.

use crate::catalog::intrinsic::Text;
use crate::csl::Term;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::types::Shape;
use crate::lower::{Lowered, Value};

pub(super) fn call_on_strings(
    m: &mut Machine<'_>,
    operation: Text,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    if operation == Text::New {
        return Ok(Some(m.terms.empty_text()));
    }
    let Some((first, rest)) = call
        .arguments
        .split_first()
        .filter(|(first, _)| is_text(m, first))
    else {
        return Ok(None);
    };
    let text = m.deref(first)?.term;
    let gives_text = is_text(m, &Value::new(&call.result, text));
    let appended = match (operation, rest) {
        (Text::Len, []) => {
            let len = Value::new(&call.result, m.terms.text_len(text));
            if !m.in_formula() {
                let longest = m.longest(&crate::mir::Ty::bool());
                let fits = m.terms.between(len.term, 0.into(), longest);
                m.inhale(fits)?;
            }
            return Ok(Some(len.term));
        }
        (Text::IsEmpty, []) => {
            let empty = m.terms.empty_text();
            return Ok(Some(m.terms.eq(text, empty)));
        }
        (Text::AsStr, []) if gives_text && !m.types.has_pointers(&call.result) => {
            return Ok(Some(text));
        }
        (Text::Clear, []) => m.terms.empty_text(),
        (Text::PushStr, [more]) if is_text(m, more) => m.terms.concat(text, more.term),
        (Text::Push, [character]) => {
            let piece = m.terms.character(character.term);
            m.terms.concat(text, piece)
        }
        _ => return Ok(None),
    };
    m.store(first.term, appended)?;
    Ok(Some(m.terms.unit()))
}

/// `+` and `+=`.
pub(super) fn add_text(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    match &call.arguments[..] {
        [text, _] if m.types.has_pointers(&text.ty) => call_on_strings(m, Text::PushStr, call),
        [text, more] if is_text(m, more) => {
            let more = m.deref(more)?.term;
            Ok(Some(m.terms.concat(text.term, more)))
        }
        _ => Ok(None),
    }
}

fn is_text(m: &mut Machine<'_>, value: &Value) -> bool {
    matches!(*m.types.shape(value.ty.referent()), Shape::Text)
}

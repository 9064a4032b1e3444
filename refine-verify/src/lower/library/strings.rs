//! `String` and `str`, as text.

use crate::csl::Term;
use crate::lower::exec::CallSite;
use crate::lower::memory::Shape;
use crate::lower::{Lowered, Lowering, Value};

impl Lowering<'_> {
    pub(super) fn call_on_strings(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        if matches!(
            call.name(),
            "std::string::String::new" | "std::string::String::with_capacity"
        ) {
            return Ok(Some(self.terms.empty_text()));
        }
        let Some((first, rest)) = call
            .arguments
            .split_first()
            .filter(|(first, _)| self.is_text(first))
        else {
            return Ok(None);
        };
        let text = self.deref(first)?.term;
        let gives_text = self.is_text(&Value::new(&call.result, text));
        let appended = match (call.name().trim_start_matches("std::"), rest) {
            ("str::len" | "string::String::len", []) => {
                let len = Value::new(&call.result, self.terms.text_len(text));
                if !self.in_formula() {
                    let longest = self.longest(&crate::mir::Ty::bool());
                    let fits = self.terms.between(len.term, 0.into(), longest);
                    self.inhale(fits)?;
                }
                return Ok(Some(len.term));
            }
            ("str::is_empty" | "string::String::is_empty", []) => {
                let empty = self.terms.empty_text();
                return Ok(Some(self.terms.eq(text, empty)));
            }
            (
                "string::String::as_str"
                | "ops::Deref::deref"
                | "borrow::ToOwned::to_owned"
                | "convert::From::from"
                | "convert::Into::into",
                [],
            ) if gives_text && !self.has_pointers(&call.result) => {
                return Ok(Some(text));
            }
            ("ops::Add::add", [more]) if self.is_text(more) => {
                let more = self.deref(more)?.term;
                return Ok(Some(self.terms.concat(text, more)));
            }
            ("string::String::clear", []) => self.terms.empty_text(),
            ("string::String::push_str" | "ops::AddAssign::add_assign", [more])
                if self.is_text(more) =>
            {
                self.terms.concat(text, more.term)
            }
            ("string::String::push", [character]) => {
                let piece = self.terms.character(character.term);
                self.terms.concat(text, piece)
            }
            _ => return Ok(None),
        };
        self.store(first.term, appended)?;
        Ok(Some(self.terms.unit()))
    }

    fn is_text(&mut self, value: &Value) -> bool {
        matches!(*self.shape(value.ty.referent()), Shape::Text)
    }
}

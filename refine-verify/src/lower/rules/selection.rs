//! What crossbeam's `select!` expands to. It picks any of its cases, and then uses that case's channel.

use crate::csl::{Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Resolution, Ty, TyKind};

const SELECTED: &str = "crossbeam::channel::SelectedOperation";

/// Whether this is the type under which `select!` lists its channels.
pub fn is_select_handle(ty: &Ty) -> bool {
    matches!(ty.referent().kind(), TyKind::Hidden { text, .. }
        if text.starts_with("dyn crossbeam") && text.ends_with("::internal::SelectHandle"))
}

impl Lowering<'_> {
    /// The macro declares a function that only changes a lifetime.
    pub(in crate::lower) fn is_select_helper(&self, call: &CallSite) -> bool {
        let is_the_macros = |id| {
            self.krate.body(id).span.file.ends_with("select_macro.rs")
                && self.krate.body(id).span.file.contains("crossbeam-channel")
        };
        call.path.last() == "unbind"
            && match self.krate.resolve(&call.path) {
                Resolution::Exactly(id) => is_the_macros(id),
                Resolution::Maybe(ids) => !ids.is_empty() && ids.iter().copied().all(is_the_macros),
            }
    }

    pub(super) fn call_on_selection(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let is_selected = |ty: &Ty| ty.mentions(|part| part.name() == SELECTED);
        Ok(Some(
            match (
                call.name().trim_start_matches("crossbeam::channel::"),
                &call.arguments[..],
            ) {
                (
                    "internal::select"
                    | "internal::try_select"
                    | "internal::select_timeout"
                    | "internal::select_deadline",
                    [cases, ..],
                ) => {
                    self.forbid_inside_step("select!");
                    let (cases, position) =
                        (self.load(cases)?.term, self.symbol("case", Sort::INT)?);
                    let (len, case) = (self.terms.len(cases), self.terms.item(cases, position));
                    let result = self.fresh(&call.result, "selected")?.term;
                    let selected = if call.result.name() == SELECTED {
                        result
                    } else {
                        self.terms.field(result, 0, 0)
                    };
                    let (index, number) = (self.selected_index(selected), self.terms.get(case, 1));
                    let (within, is_this) = (
                        self.terms.is_index(position, len),
                        self.terms.eq(index, number),
                    );
                    let (is_a_case, has_none) =
                        (self.terms.and(within, is_this), self.terms.is_zero(len));
                    let fact = self.terms.or(is_a_case, has_none);
                    self.inhale(fact)?;
                    result
                }
                ("SelectedOperation::index", [selected]) => self.selected_index(selected.term),
                ("std::intrinsics::transmute", [value])
                    if is_selected(&value.ty) && is_selected(&call.result) =>
                {
                    return Ok(self.retyped_selection(value, &call.result));
                }
                _ => return Ok(None),
            },
        ))
    }

    fn selected_index(&mut self, selected: Term) -> Term {
        self.terms
            .function("selected.index", vec![selected], Sort::INT)
    }

    fn retyped_selection(&mut self, value: &Value, ty: &Ty) -> Option<Term> {
        match (value.ty.name(), ty.name()) {
            (SELECTED, SELECTED) => Some(value.term),
            ("std::result::Result", "std::option::Option")
                if value.ty.args()[0].name() == SELECTED && ty.args()[0].name() == SELECTED =>
            {
                let (is_ready, selected) = (
                    self.terms.is(value.term, 0),
                    self.terms.field(value.term, 0, 0),
                );
                Some(self.terms.some_if(is_ready, selected))
            }
            _ => None,
        }
    }
}

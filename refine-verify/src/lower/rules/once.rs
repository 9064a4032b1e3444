//! `OnceLock`, `LazyLock` and `Barrier`. A cell that is set once has one value, whoever sets it.

use crate::csl::{Boundary, Node, Op, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::Owner;
use crate::lower::{Lowered, Lowering, Value};

impl Lowering<'_> {
    pub(in crate::lower) fn call_on_once(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let Some((first, rest)) = call
            .arguments
            .split_first()
            .filter(|_| self.ghost.is_none())
        else {
            return Ok(None);
        };
        let (owner, method) = (
            first.ty.referent().name(),
            call.name().trim_start_matches("std::"),
        );
        if method == "sync::Barrier::wait" {
            self.synchronise(call, "waiting at this barrier")?;
            return Ok(Some(self.fresh(&call.result, "barrier")?.term));
        }
        let is_once = matches!(owner, "std::sync::OnceLock" | "std::sync::LazyLock");
        if !is_once || self.has_pointers(&first.ty.referent().args()[0]) {
            return Ok(None);
        }
        Ok(Some(match (method, rest) {
            ("sync::OnceLock::get", []) => {
                self.synchronise(call, "reading this cell")?;
                let is_set = self.symbol("is_set", Sort::BOOL)?;
                let value = self.only_value(first, is_set)?;
                self.terms.some_if(is_set, value)
            }
            ("sync::OnceLock::wait", []) => {
                self.synchronise(call, "reading this cell")?;
                self.only_value(first, Term::TRUE)?
            }
            ("sync::OnceLock::set", [new]) => {
                self.synchronise(call, "setting this cell")?;
                let (is_first, sort, unit) = (
                    self.symbol("is_first", Sort::BOOL)?,
                    self.sort(&call.result),
                    self.terms.unit(),
                );
                self.set_once(first, new, is_first)?;
                let (set, refused) = (
                    self.terms.build(sort, 0, vec![unit]),
                    self.terms.build(sort, 1, vec![new.term]),
                );
                self.terms.ite(is_first, set, refused)
            }
            ("sync::OnceLock::get_or_init", [make]) => {
                self.synchronise(call, "initialising this cell")?;
                let (is_first, ty) = (self.symbol("is_first", Sort::BOOL)?, &call.result.args()[0]);
                let initialise = |this: &mut Self| {
                    let new = Value::new(ty, this.call_value(make, Vec::new(), ty)?);
                    this.set_once(first, &new, Term::TRUE)
                        .map(|()| this.terms.unit())
                };
                self.branch(is_first, initialise, |this| {
                    this.drop_value(make).map(|()| this.terms.unit())
                })?;
                self.only_value(first, Term::TRUE)?
            }
            // Its function was proved by itself when the cell was made.
            ("ops::Deref::deref" | "sync::LazyLock::force", []) => {
                self.forbid_inside_step("LazyLock::force");
                self.synchronise(call, "reading this cell")?;
                self.may_unwind("initialising this cell")?;
                self.only_value(first, Term::TRUE)?
            }
            _ => return Ok(None),
        }))
    }

    fn synchronise(&mut self, call: &CallSite, operation: &str) -> Lowered<()> {
        self.visible(operation, Term::TRUE);
        self.exhale_borrowed(Owner::Unknown, &Boundary::Call(call.described()))
    }

    /// The value that the cell has or will get. It is valid if `is_set` holds.
    fn only_value(&mut self, reference: &Value, is_set: Term) -> Lowered<Term> {
        let cell = self.deref(reference)?;
        let ty = &cell.ty.args()[0];
        let sort = self.sort(ty);
        let value = Value::new(ty, self.terms.function("once", vec![cell.term], sort));
        if let Node::Apply(Op::Function(name), _) = self.terms.node(cell.term)
            && let Some(name) = name.strip_prefix("static.")
        {
            self.note_home(&value, super::Home::Static(name.to_owned()));
        }
        let mut facts = vec![self.typed(&value)];
        facts.extend(
            self.validity(&value)?
                .iter()
                .map(|validity| validity.conjunct.holds),
        );
        let valid = self.terms.all(facts);
        let fact = self.terms.implies(is_set, valid);
        self.inhale(fact)?;
        Ok(value.term)
    }

    fn set_once(&mut self, reference: &Value, new: &Value, is_first: Term) -> Lowered<()> {
        self.escape(new, &Boundary::Stored)?;
        let value = self.only_value(reference, Term::FALSE)?;
        let same = self.terms.eq(value, new.term);
        let fact = self.terms.implies(is_first, same);
        self.inhale(fact)
    }
}

//! `Option`, `Result` and `?`.

use crate::csl::{Panic, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::Step;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{Ty, TyKind};

/// An `Option` or a `Result`, taken apart.
struct Fallible {
    is_good: Term,
    good: Value,
    /// Absent for an `Option`.
    error: Option<Value>,
}

/// The variant that holds the value.
fn good_variant(ty: &Ty) -> Option<usize> {
    match ty.name() {
        "std::option::Option" => Some(1),
        "std::result::Result" | "std::ops::ControlFlow" => Some(0),
        _ => None,
    }
}

/// Errors that tell of the environment or of another thread's panic, not of a fault at the `unwrap`.
fn is_environment_error(ty: &Ty) -> bool {
    const NAMES: [&str; 6] = [
        "std::sync::PoisonError",
        "std::io::Error",
        "std::sync::mpsc::SendError",
        "std::sync::mpsc::RecvError",
        "crossbeam::channel::SendError",
        "crossbeam::channel::RecvError",
    ];
    let is_payload = |inner: &Ty| matches!(inner.kind(), TyKind::Hidden { text, .. } if text.starts_with("dyn std::any::Any"));
    NAMES.contains(&ty.name()) || ty.name() == "std::boxed::Box" && ty.args().iter().any(is_payload)
}

impl Lowering<'_> {
    pub(super) fn call_on_options(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        const OWNERS: [&str; 4] = [
            "std::option::Option::",
            "std::result::Result::",
            "std::ops::Try::",
            "std::ops::FromResidual::",
        ];
        let Some((first, rest)) = call
            .arguments
            .split_first()
            .filter(|_| OWNERS.iter().any(|owner| call.name().starts_with(owner)))
        else {
            return Ok(None);
        };
        let whole = self.deref(first)?;
        let Some(variant) =
            good_variant(&whole.ty).filter(|_| whole.ty.name() != "std::ops::ControlFlow")
        else {
            return Ok(None);
        };
        let Fallible {
            is_good,
            good,
            error,
        } = Fallible {
            is_good: self.terms.is(whole.term, variant),
            good: Value::new(
                &whole.ty.args()[0],
                self.terms.field(whole.term, variant, 0),
            ),
            error: whole
                .ty
                .args()
                .get(1)
                .map(|ty| Value::new(ty, self.terms.field(whole.term, 1, 0))),
        };
        let (result, errors) = (&call.result, Vec::from_iter(error.clone()));
        let pass_error =
            |this: &mut Self| Ok(this.bad(result, error.as_ref().map(|error| error.term)));
        Ok(Some(match (call.path.last(), rest) {
            ("is_some" | "is_ok", []) => is_good,
            ("is_none" | "is_err", []) => self.terms.not(is_good),
            ("as_ref", []) => whole.term,
            ("copied", []) if matches!(good.ty.kind(), TyKind::Shared(_)) => whole.term,
            ("cloned", []) if matches!(good.ty.kind(), TyKind::Shared(inner) if self.clones_structurally(inner)) => {
                whole.term
            }
            ("as_mut", []) if error.is_none() => {
                let inner = self.pointer_into(first.term, Step::Field(variant, 0))?;
                self.terms.some_if(is_good, inner)
            }
            ("take", []) => {
                let none = self.bad(result, None);
                self.store(first.term, none)?;
                whole.term
            }
            ("unwrap" | "expect", _) => {
                let (fails, unwinding_before) = (self.terms.not(is_good), self.unwinding.len());
                match &error {
                    Some(error) if self.ghost.is_none() && is_environment_error(&error.ty) => {
                        self.unwind_if(fails, &format!("this `{}`", call.path.last()));
                    }
                    _ => self.panic_if(fails, Panic::Unwrap),
                }
                self.on_unwinding(unwinding_before, |this| {
                    this.dropping(&errors, Term::TRUE).map(drop)
                })?;
                good.term
            }
            ("unwrap_err" | "expect_err", _) => {
                let unwinding_before = self.unwinding.len();
                self.panic_if(is_good, Panic::Explicit(None));
                self.on_unwinding(unwinding_before, |this| this.drop_value(&good))?;
                error.map_or(good.term, |error| error.term)
            }
            ("unwrap_or", [other]) => self.branch(
                is_good,
                |this| this.dropping(rest, good.term),
                |this| this.dropping(&errors, other.term),
            )?,
            ("unwrap_or_else", [make]) => self.branch(
                is_good,
                |this| this.dropping(rest, good.term),
                |this| this.call_value(make, errors.clone(), result),
            )?,
            ("ok", []) => self.branch(
                is_good,
                |this| Ok(this.good(result, good.term)),
                |this| {
                    let none = this.bad(result, None);
                    this.dropping(&errors, none)
                },
            )?,
            ("ok_or", [error]) => self.branch(
                is_good,
                |this| {
                    let ok = this.good(result, good.term);
                    this.dropping(rest, ok)
                },
                |this| Ok(this.bad(result, Some(error.term))),
            )?,
            (method @ ("map" | "and_then" | "is_some_and" | "is_ok_and"), [change]) => self
                .branch(
                    is_good,
                    |this| {
                        if method != "map" {
                            return this.call_value(change, vec![good.clone()], result);
                        }
                        let changed =
                            this.call_value(change, vec![good.clone()], &result.args()[0])?;
                        Ok(this.good(result, changed))
                    },
                    |this| {
                        let unchanged = if method.starts_with("is_") {
                            this.dropping(&errors, Term::FALSE)?
                        } else {
                            pass_error(this)?
                        };
                        this.dropping(rest, unchanged)
                    },
                )?,
            ("map_err", [change]) => self.branch(
                is_good,
                |this| {
                    let ok = this.good(result, good.term);
                    this.dropping(rest, ok)
                },
                |this| {
                    let changed = this.call_value(change, errors.clone(), &result.args()[1])?;
                    Ok(this.bad(result, Some(changed)))
                },
            )?,
            ("unwrap_or_default", []) => self.branch(
                is_good,
                |_| Ok(good.term),
                |this| {
                    this.dropping(&errors, Term::TRUE)?;
                    this.call_default(result)
                },
            )?,
            ("err", []) => self.branch(
                is_good,
                |this| {
                    let none = this.bad(result, None);
                    this.dropping(std::slice::from_ref(&good), none)
                },
                |this| Ok(this.good(result, errors[0].term)),
            )?,
            ("as_deref", [])
                if error.is_none()
                    && matches!(first.ty.kind(), TyKind::Shared(_))
                    && self.is_plain(&good.ty)
                    && self.sort(result) == self.sort(&whole.ty) =>
            {
                whole.term
            }
            // A panic of the closure would drop the default.
            ("map_or", [default, change]) if !self.has_resources(&default.ty) => self.branch(
                is_good,
                |this| {
                    let changed = this.call_value(change, vec![good.clone()], result)?;
                    this.dropping(&rest[..1], changed)
                },
                |this| {
                    this.dropping(&errors, default.term)?;
                    this.dropping(&rest[1..], default.term)
                },
            )?,
            ("map_or_else", [make, change]) => self.branch(
                is_good,
                |this| {
                    let changed = this.call_value(change, vec![good.clone()], result)?;
                    this.dropping(&rest[..1], changed)
                },
                |this| {
                    let made = this.call_value(make, errors.clone(), result)?;
                    this.dropping(&rest[1..], made)
                },
            )?,
            (method @ ("or_else" | "ok_or_else"), [make]) => self.branch(
                is_good,
                |this| {
                    let same = this.good(result, good.term);
                    this.dropping(rest, same)
                },
                |this| {
                    if method == "or_else" {
                        return this.call_value(make, errors.clone(), result);
                    }
                    let error = this.call_value(make, Vec::new(), &result.args()[1])?;
                    Ok(this.bad(result, Some(error)))
                },
            )?,
            // A panic of the closure would drop the value.
            (method @ ("inspect" | "inspect_err"), [look]) if !self.has_resources(&whole.ty) => {
                let (is_there, part) = match error.as_ref().filter(|_| method == "inspect_err") {
                    Some(error) => (self.terms.not(is_good), error),
                    None => (is_good, &good),
                };
                let seen = vec![Value::new(&part.ty.shared(), part.term)];
                if self.has_pointers(&part.ty) {
                    return Ok(None);
                }
                self.branch(
                    is_there,
                    |this| this.call_value(look, seen, &Ty::unit()).map(|_| whole.term),
                    |this| this.dropping(rest, whole.term),
                )?
            }
            ("is_none_or", [test]) => self.branch(
                is_good,
                |this| this.call_value(test, vec![good.clone()], result),
                |this| this.dropping(rest, Term::TRUE),
            )?,
            ("filter", [test]) if !self.has_resources(&good.ty) => {
                let passes = self.branch(
                    is_good,
                    |this| {
                        this.call_value(
                            test,
                            vec![Value::new(&good.ty.shared(), good.term)],
                            &Ty::bool(),
                        )
                    },
                    |this| this.dropping(rest, Term::FALSE),
                )?;
                self.terms.some_if(passes, good.term)
            }
            (method @ ("get_or_insert" | "get_or_insert_with"), [new]) => {
                self.branch(
                    is_good,
                    |this| this.dropping(rest, Term::TRUE),
                    |this| {
                        let value = if method == "get_or_insert" {
                            new.term
                        } else {
                            this.call_value(new, Vec::new(), &good.ty)?
                        };
                        let some = this.terms.some(value);
                        this.store(first.term, some).map(|()| Term::TRUE)
                    },
                )?;
                self.pointer_into(first.term, Step::Field(variant, 0))?
            }
            ("branch", []) => {
                let residual = self.bad(&result.args()[0], error.map(|error| error.term));
                let (go_on, stop) = (
                    self.good(result, good.term),
                    self.bad(result, Some(residual)),
                );
                self.terms.ite(is_good, go_on, stop)
            }
            ("from_residual", []) if result.name() == whole.ty.name() => {
                let converted = error
                    .map(|error| self.convert_error(error, &result.args()[1]))
                    .transpose()?;
                self.bad(result, converted)
            }
            _ => return Ok(None),
        }))
    }

    fn good(&mut self, ty: &Ty, value: Term) -> Term {
        let sort = self.sort(ty);
        self.terms
            .build(sort, good_variant(ty).unwrap_or(0), vec![value])
    }

    fn bad(&mut self, ty: &Ty, error: Option<Term>) -> Term {
        let sort = self.sort(ty);
        self.terms.build(
            sort,
            1 - good_variant(ty).unwrap_or(0),
            error.into_iter().collect(),
        )
    }

    fn dropping(&mut self, unused: &[Value], result: Term) -> Lowered<Term> {
        unused.iter().try_for_each(|value| self.drop_value(value))?;
        Ok(result)
    }

    fn convert_error(&mut self, error: Value, ty: &Ty) -> Lowered<Term> {
        let path = crate::mir::FnPath {
            name: "std::convert::From::from".into(),
            self_ty: Some(ty.clone()),
            through_trait: true,
            args: vec![error.ty.clone()],
        };
        self.call(&CallSite {
            path: path.into(),
            arguments: vec![error],
            result: ty.clone(),
            is_unsafe: false,
            destination: None,
        })
    }
}

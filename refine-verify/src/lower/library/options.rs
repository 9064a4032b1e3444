//! `Option`, `Result` and `?`.

use super::traits;
use crate::catalog::intrinsic::Fallible;
use crate::csl::{Panic, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::Step;
use crate::lower::rules::threads;
use crate::lower::{Lowered, Value};
use crate::mir::{Method, Ty, TyKind};

/// The variant that holds the value, of an `Option`, a `Result` or a `ControlFlow`.
fn good_variant(ty: &Ty) -> usize {
    usize::from(ty.is_option())
}

pub(super) fn call_on_options(
    m: &mut Machine<'_>,
    operation: Fallible,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    let is_fallible = |ty: &Ty| ty.is_option() || ty.is_result();
    let Some((first, rest)) = call
        .arguments
        .split_first()
        .filter(|(first, _)| is_fallible(first.ty.referent()))
    else {
        return Ok(None);
    };
    let whole = m.deref(first)?;
    let (variant, types) = (good_variant(&whole.ty), whole.ty.args());
    let is_good = m.terms.is(whole.term, variant);
    let good = Value::new(&types[0], m.terms.field(whole.term, variant, 0));
    let error = types
        .get(1)
        .map(|ty| Value::new(ty, m.terms.field(whole.term, 1, 0)));
    // Each rule moves or drops the part that is there. The other arguments are left to the default.
    m.consume(first);
    let (result, errors) = (&call.result, Vec::from_iter(error.clone()));
    let pass_error =
        |m: &mut Machine<'_>| Ok(failure(m, result, error.as_ref().map(|error| error.term)));
    Ok(Some(match (operation, rest) {
        (Fallible::IsGood, []) => is_good,
        (Fallible::IsBad, []) => m.terms.not(is_good),
        (Fallible::AsRef, []) => whole.term,
        (Fallible::Copied, []) if matches!(good.ty.kind(), TyKind::Shared(_)) => whole.term,
        (Fallible::Cloned, []) if matches!(good.ty.kind(), TyKind::Shared(inner) if m.types.clones_structurally(inner)) => {
            whole.term
        }
        (Fallible::AsMut, []) if error.is_none() => {
            let inner = m.pointer_into(first.term, Step::Field(variant, 0))?;
            m.terms.some_if(is_good, inner)
        }
        (Fallible::Take, []) => {
            let none = failure(m, result, None);
            m.store(first.term, none)?;
            whole.term
        }
        (Fallible::Unwrap, _) => {
            let (fails, unwinding_before) = (m.terms.not(is_good), m.unwinding_mark());
            let is_of_environment = match error.as_ref().filter(|_| m.in_program()) {
                Some(error) if m.catalog.attributes(&error.ty).environment => Term::TRUE,
                Some(error) => threads::is_payload(m, error),
                None => Term::FALSE,
            };
            let unwinds = m.terms.and(fails, is_of_environment);
            m.unwind_if(unwinds, &format!("this `{}`", call.path.last()));
            if is_of_environment != Term::TRUE {
                m.panic_if(fails, Panic::Unwrap);
            }
            m.on_unwinding(unwinding_before, |m| {
                dropping(m, &errors, Term::TRUE).map(drop)
            })?;
            good.term
        }
        (Fallible::UnwrapErr, _) => {
            let unwinding_before = m.unwinding_mark();
            m.panic_if(is_good, Panic::Explicit(None));
            m.on_unwinding(unwinding_before, |m| m.drop_value(&good))?;
            error.map_or(good.term, |error| error.term)
        }
        (Fallible::UnwrapOr, [other]) => m.branch(
            is_good,
            |_| Ok(good.term),
            |m| {
                dropping(m, &errors, Term::TRUE)?;
                m.consume(other);
                Ok(other.term)
            },
        )?,
        (Fallible::UnwrapOrElse, [make]) => m.branch(
            is_good,
            |_| Ok(good.term),
            |m| m.call_value(make, errors.clone(), result),
        )?,
        (Fallible::Ok, []) => m.branch(
            is_good,
            |m| Ok(success(m, result, good.term)),
            |m| {
                let none = failure(m, result, None);
                dropping(m, &errors, none)
            },
        )?,
        (Fallible::OkOr, [error]) => m.branch(
            is_good,
            |m| Ok(success(m, result, good.term)),
            |m| {
                m.consume(error);
                Ok(failure(m, result, Some(error.term)))
            },
        )?,
        (Fallible::Map | Fallible::AndThen | Fallible::IsGoodAnd, [change]) => m.branch(
            is_good,
            |m| {
                if operation != Fallible::Map {
                    return m.call_value(change, vec![good.clone()], result);
                }
                let changed = m.call_value(change, vec![good.clone()], &result.args()[0])?;
                Ok(success(m, result, changed))
            },
            |m| {
                if operation == Fallible::IsGoodAnd {
                    dropping(m, &errors, Term::FALSE)
                } else {
                    pass_error(m)
                }
            },
        )?,
        (Fallible::MapErr, [change]) => m.branch(
            is_good,
            |m| Ok(success(m, result, good.term)),
            |m| {
                let changed = m.call_value(change, errors.clone(), &result.args()[1])?;
                Ok(failure(m, result, Some(changed)))
            },
        )?,
        (Fallible::UnwrapOrDefault, []) => m.branch(
            is_good,
            |_| Ok(good.term),
            |m| {
                dropping(m, &errors, Term::TRUE)?;
                traits::call_default(m, result)
            },
        )?,
        (Fallible::Err, []) => m.branch(
            is_good,
            |m| {
                let none = failure(m, result, None);
                dropping(m, std::slice::from_ref(&good), none)
            },
            |m| Ok(success(m, result, errors[0].term)),
        )?,
        (Fallible::AsDeref, [])
            if error.is_none()
                && matches!(first.ty.kind(), TyKind::Shared(_))
                && m.types.is_plain(&good.ty)
                && m.sort(result) == m.sort(&whole.ty) =>
        {
            whole.term
        }
        (Fallible::MapOr | Fallible::MapOrElse, [otherwise, change]) => m.branch(
            is_good,
            |m| m.call_value(change, vec![good.clone()], result),
            |m| {
                if operation == Fallible::MapOrElse {
                    return m.call_value(otherwise, errors.clone(), result);
                }
                dropping(m, &errors, Term::TRUE)?;
                m.consume(otherwise);
                Ok(otherwise.term)
            },
        )?,
        (Fallible::OrElse | Fallible::OkOrElse, [make]) => m.branch(
            is_good,
            |m| Ok(success(m, result, good.term)),
            |m| {
                if operation == Fallible::OrElse {
                    return m.call_value(make, errors.clone(), result);
                }
                let error = m.call_value(make, Vec::new(), &result.args()[1])?;
                Ok(failure(m, result, Some(error)))
            },
        )?,
        // A panic of the closure would drop the value.
        (Fallible::Inspect | Fallible::InspectErr, [look]) if !m.types.has_resources(&whole.ty) => {
            let (is_there, part) =
                match error.as_ref().filter(|_| operation == Fallible::InspectErr) {
                    Some(error) => (m.terms.not(is_good), error),
                    None => (is_good, &good),
                };
            let seen = vec![Value::new(&part.ty.shared(), part.term)];
            if m.types.has_pointers(&part.ty) {
                return Ok(None);
            }
            m.branch(
                is_there,
                |m| m.call_value(look, seen, &Ty::unit()).map(|_| whole.term),
                |_| Ok(whole.term),
            )?
        }
        (Fallible::IsNoneOr, [test]) => m.branch(
            is_good,
            |m| m.call_value(test, vec![good.clone()], result),
            |_| Ok(Term::TRUE),
        )?,
        (Fallible::Filter, [test]) if !m.types.has_resources(&good.ty) => {
            let passes = m.branch(
                is_good,
                |m| {
                    m.call_value(
                        test,
                        vec![Value::new(&good.ty.shared(), good.term)],
                        &Ty::bool(),
                    )
                },
                |_| Ok(Term::FALSE),
            )?;
            m.terms.some_if(passes, good.term)
        }
        (Fallible::GetOrInsert | Fallible::GetOrInsertWith, [new]) => {
            m.branch(
                is_good,
                |_| Ok(Term::TRUE),
                |m| {
                    let value = if operation == Fallible::GetOrInsert {
                        m.consume(new);
                        new.term
                    } else {
                        m.call_value(new, Vec::new(), &good.ty)?
                    };
                    let some = m.terms.some(value);
                    m.store(first.term, some).map(|()| Term::TRUE)
                },
            )?;
            m.pointer_into(first.term, Step::Field(variant, 0))?
        }
        (Fallible::Branch, []) => {
            let residual = failure(m, &result.args()[0], error.map(|error| error.term));
            let (go_on, stop) = (
                success(m, result, good.term),
                failure(m, result, Some(residual)),
            );
            m.terms.ite(is_good, go_on, stop)
        }
        (Fallible::FromResidual, []) if result.name() == whole.ty.name() => {
            let converted = error
                .map(|error| convert_error(m, error, &result.args()[1]))
                .transpose()?;
            failure(m, result, converted)
        }
        _ => return Ok(None),
    }))
}

fn success(m: &mut Machine<'_>, ty: &Ty, value: Term) -> Term {
    let sort = m.sort(ty);
    m.terms.build(sort, good_variant(ty), vec![value])
}

fn failure(m: &mut Machine<'_>, ty: &Ty, error: Option<Term>) -> Term {
    let sort = m.sort(ty);
    m.terms
        .build(sort, 1 - good_variant(ty), error.into_iter().collect())
}

fn dropping(m: &mut Machine<'_>, unused: &[Value], result: Term) -> Lowered<Term> {
    unused.iter().try_for_each(|value| m.drop_value(value))?;
    Ok(result)
}

fn convert_error(m: &mut Machine<'_>, error: Value, ty: &Ty) -> Lowered<Term> {
    let from = Method::From.of(ty, [error.ty.clone()]);
    m.call(&CallSite::implicit(from, vec![error], ty))
}

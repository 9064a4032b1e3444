//! 64-bit counters that only grow by one, which `plan` finds. With a setting they are taken not to overflow.
//! Without it, an error that has no other cause says so.

use crate::csl::{Boundary, CommandKind, Note, Op, Panic, Rule, Term};
use crate::lower::Value;
use crate::lower::machine::Machine;
use crate::lower::machine::emit::Goal;
use crate::source::Span;

/// A `fetch_add(1)` on such a counter. It wraps, which matters only to what speaks of the new value.
#[derive(Clone)]
pub struct Addition {
    old: Term,
    fits: Term,
    at: Span,
}

fn is_step(m: &Machine<'_>) -> bool {
    let frame = m.frame();
    m.proves() && m.in_program() && m.plan.is_counter_step(frame.id, frame.point.block)
}

fn assume(m: &mut Machine<'_>, fits: Term, at: Span) {
    m.note_counter(at);
    m.emit(CommandKind::Inhale(fits));
}

/// Deals with the check of an addition, if it is on such a counter. Whether it has.
pub fn check_addition(m: &mut Machine<'_>, overflows: Term) -> bool {
    let is_unchecked = m.allows_panics() && !m.is_verified();
    if overflows == Term::FALSE || is_unchecked || !is_step(m) || is_tested(m, overflows) {
        return false;
    }
    if m.plan.assumes_counters_fit {
        let fits = m.terms.not(overflows);
        assume(m, fits, m.at.clone());
    } else if m.allows_panics() {
        return false;
    } else {
        m.panic_if(overflows, Panic::CounterOverflow);
    }
    true
}

/// Whether the path has shown the counter to be below another number, so that no assumption is needed.
fn is_tested(m: &mut Machine<'_>, overflows: Term) -> bool {
    let (parts, tests) = (
        m.terms.subterms([overflows]),
        m.terms.conjuncts(m.state.path.term()),
    );
    tests.into_iter().any(|test| {
        let negated = m.terms.not(test);
        let Some(&[_, counter]) = m.terms.arguments(negated, &Op::Le) else {
            return false;
        };
        m.terms.as_int(counter).is_none() && parts.contains(&m.terms.plus(counter, 1))
    })
}

/// An atomic operation has read `old`.
pub(super) fn note_atomic(m: &mut Machine<'_>, old: &Value) {
    if let Some(int) = old.ty.as_int().filter(|int| int.bits >= 64 && is_step(m)) {
        let new = m.terms.plus(old.term, 1);
        m.rules.counter = Some(Addition {
            old: old.term,
            fits: m.fits(new, int),
            at: m.at.clone(),
        });
    }
}

/// Exhales `goal`, and tells a failure that only the wrapping of the last such atomic causes from all others.
pub fn exhale(m: &mut Machine<'_>, goal: Goal) {
    let is_about_a_write = matches!(
        goal.rule,
        Rule::Link
            | Rule::Invariant {
                boundary: Boundary::AtomicWrite,
                ..
            }
    );
    let addition = (m.rules.counter.clone())
        .filter(|own| is_about_a_write && m.terms.symbols([goal.holds]).contains(&own.old));
    let Some(Addition { fits, at, .. }) = addition else {
        return m.exhale_as_it_is(goal);
    };
    if m.plan.assumes_counters_fit {
        assume(m, fits, at);
        return m.exhale_as_it_is(goal);
    }
    let wraps = Goal {
        clause: goal.clause.clone(),
        notes: Vec::from_iter((at != m.at).then(|| Note {
            text: "this wraps around at the type's maximum".into(),
            at: Some(at),
        })),
        ..Goal::new(goal.holds, Rule::NoPanic(Panic::CounterOverflow))
    };
    let holds = m.terms.implies(fits, goal.holds);
    m.exhale_as_it_is(Goal { holds, ..goal });
    m.exhale_as_it_is(wraps);
}

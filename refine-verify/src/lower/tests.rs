//! Tests of the rules on a made-up library. They need neither cargo nor a solver.

use super::machine::Machine;
use super::machine::exec::CallSite;
use super::machine::memory::Owner;
use super::mode::Verifying;
use super::roots::Summaries;
use super::{Lowered, Value};
use crate::catalog::{Catalog, Declaration};
use crate::csl::{CommandKind, Event, LockOrder, Program, Rule, Term};
use crate::mir::{Crate, FnPath, IntTy, Ty, TyKind};
use crate::plan::Plan;
use crate::source::Span;

fn byte() -> Ty {
    Ty::new(TyKind::Int(IntTy {
        signed: false,
        bits: 8,
        pointer_sized: false,
    }))
}

fn of_byte(name: &str) -> Ty {
    Ty::named(name, [byte()])
}

/// Runs `code` with the types below, and with functions that are declared by these words.
fn lower(functions: &[(&str, &str)], code: impl Fn(&mut Machine<'_>) -> Lowered<()>) -> Program {
    let types = [
        ("lib::Lock", "lock, total"),
        ("lib::Cell", "lock, local, total"),
        ("lib::Held", "guard(exclusive)"),
        ("lib::Read", "guard(shared)"),
        ("lib::Queue", "channel, total"),
        ("lib::Once", "once, total"),
        ("lib::Strong", "pointer(shared), total"),
        ("lib::Manual", "pointer(leaking), total"),
        ("std::option::Option", "intrinsic(option)"),
    ];
    let mut all = Vec::from_iter(types.map(|(name, words)| Declaration::of_type(name, words)));
    all.extend(
        functions
            .iter()
            .map(|(name, words)| Declaration::of_function(name, words)),
    );
    let krate = Crate::alone(Vec::new()).unwrap();
    let catalog = Catalog::new(&krate, &all, &Default::default()).unwrap();
    let plan = Plan::new(&krate, &catalog).unwrap();
    let summaries = Summaries::new(&plan, &Verifying);
    let root = summaries.root(String::new(), &Span::default(), |m| code(m).map(|()| false));
    root.unwrap().program
}

fn call(m: &mut Machine<'_>, name: &str, arguments: &[&Value], result: &Ty) -> Lowered<Value> {
    let arguments = arguments.iter().copied().cloned().collect();
    let term = m.call(&CallSite::implicit(FnPath::plain(name), arguments, result))?;
    Ok(Value::new(result, term))
}

/// Takes `lock`, and keeps the guard in a variable.
fn hold(m: &mut Machine<'_>, name: &str, lock: &Value, guard: &str) -> Lowered<()> {
    let guard = call(m, name, &[lock], &of_byte(guard))?;
    m.allocate(&guard, Owner::Frame);
    Ok(())
}

fn lock_errors(program: &Program) -> Vec<LockOrder> {
    let errors = program
        .commands
        .iter()
        .filter_map(|command| match &command.kind {
            CommandKind::Exhale(check) if let Rule::LockOrder(order) = &check.rule => {
                Some(order.clone())
            }
            _ => None,
        });
    errors.collect()
}

fn releases(program: &Program) -> usize {
    let commands = program.commands.iter();
    commands
        .filter(|command| matches!(command.kind, CommandKind::Event(Event::Release(_))))
        .count()
}

fn taken_twice(words: &str, guard: &str) -> Vec<LockOrder> {
    lock_errors(&lower(&[("lib::take", words)], |m| {
        let lock = m.fresh(&of_byte("lib::Lock").shared(), "lock")?;
        hold(m, "lib::take", &lock, guard)?;
        hold(m, "lib::take", &lock, guard)
    }))
}

#[test]
fn a_second_acquisition_is_an_error_if_it_can_block() {
    assert!(matches!(
        taken_twice("acquire(exclusive)", "lib::Held")[..],
        [LockOrder::Twice]
    ));
    assert!(matches!(
        taken_twice("acquire(shared)", "lib::Read")[..],
        [LockOrder::Twice]
    ));
    assert!(taken_twice("acquire(recursive)", "lib::Read").is_empty());
    assert!(taken_twice("acquire(exclusive, try)", "lib::Held").is_empty());
}

#[test]
fn locks_of_one_thread_have_no_order() {
    let errors = |ty: &str| {
        lock_errors(&lower(&[("lib::take", "acquire(exclusive)")], |m| {
            ["one", "other"].into_iter().try_for_each(|name| {
                let lock = m.fresh(&of_byte(ty).shared(), name)?;
                hold(m, "lib::take", &lock, "lib::Held")
            })
        }))
    };
    assert!(matches!(errors("lib::Lock")[..], [LockOrder::Unordered]));
    assert!(errors("lib::Cell").is_empty());
}

/// How often a guard is released, on all paths, if it is the argument of such a function.
fn releases_by(words: &str, result: &Ty) -> usize {
    releases(&lower(&[("lib::f", words)], |m| {
        let guard = m.fresh(&of_byte("lib::Held"), "guard")?;
        call(m, "lib::f", &[&guard], result).map(drop)
    }))
}

#[test]
fn an_argument_is_dropped_on_each_exit_that_has_not_consumed_it() {
    let (boxed, held) = (
        Ty::named("lib::Strong", [of_byte("lib::Held")]),
        of_byte("lib::Held"),
    );
    assert_eq!(releases_by("timed_out, total", &Ty::bool()), 1);
    assert_eq!(releases_by("timed_out", &Ty::bool()), 2);
    assert_eq!(releases_by("identity, total", &boxed), 0);
    assert_eq!(releases_by("identity", &held), 1);
}

#[test]
fn an_entry_that_does_not_fit_leaves_no_trace() {
    assert_eq!(releases_by("identity", &byte()), 0);
}

#[test]
fn a_leaking_pointer_releases_nothing() {
    let dropped = |pointer: &str| {
        releases(&lower(&[], |m| {
            let value = m.fresh(&Ty::named(pointer, [of_byte("lib::Held")]), "pointer")?;
            m.drop_value(&value)
        }))
    };
    assert_eq!((dropped("lib::Strong"), dropped("lib::Manual")), (1, 0));
}

#[test]
fn a_call_unwinds_and_forgets_what_it_was_lent_unless_it_is_total() {
    for (words, unwinds) in [
        ("intrinsic(memory::swap)", true),
        ("intrinsic(memory::swap), total", false),
    ] {
        lower(&[("lib::swap", words)], |m| {
            let zero = Value::new(&byte(), m.terms.int(0));
            let [one, other] = [(); 2].map(|()| m.allocate(&zero, Owner::Frame));
            call(m, "lib::swap", &[&one, &other], &Ty::unit())?;
            assert_eq!(
                (m.load(&one)?.term, m.unwinding_mark() > 0),
                (zero.term, unwinds)
            );
            m.on_unwinding(0, |m| {
                m.load(&one).map(|left| assert_ne!(left.term, zero.term))
            })
        });
    }
}

#[test]
fn a_once_cell_has_one_value_and_a_channel_many() {
    let functions = [
        ("lib::wait", "once, total"),
        ("lib::next", "receive, total"),
    ];
    lower(&functions, |m| {
        let mut agrees = |name: &str, ty: &str, result: Ty| {
            let source = m.fresh(&of_byte(ty).shared(), "source")?;
            Lowered::Ok(call(m, name, &[&source], &result)? == call(m, name, &[&source], &result)?)
        };
        assert!(agrees("lib::wait", "lib::Once", byte().shared())?);
        assert!(!agrees("lib::next", "lib::Queue", byte().option())?);
        Ok(())
    });
}

#[test]
fn a_failed_attempt_restores_the_state_of_the_rules() {
    let program = lower(&[("lib::take", "acquire(exclusive)")], |m| {
        let lock = m.fresh(&of_byte("lib::Lock").shared(), "lock")?;
        let attempt = m.attempt(super::machine::Otherwise::OnlyAGuess, |m| {
            hold(m, "lib::take", &lock, "lib::Held")?;
            m.unsupported::<Term>("this")
        });
        assert!(attempt.is_none() && m.rules.order.count() == 0 && m.unwinding_mark() == 0);
        hold(m, "lib::take", &lock, "lib::Held")
    });
    assert!(lock_errors(&program).is_empty());
}

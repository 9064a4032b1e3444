//! Turns a separation-logic program into obligations, and those into verdicts.

mod counterexample;
mod inference;

use crate::csl::{Candidate, Check, Command, CommandKind, Program, Term};
use crate::smt::{self, Answer, Effort, Session};
use rustc_hash::FxHashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub enum Verdict {
    Proved,
    Refuted(Counterexample),
    /// With the solver's reason, and values that may or may not be a counterexample.
    Unknown(String, Counterexample),
}

/// Names in the source, with their values.
pub type Counterexample = Vec<(String, String)>;

/// One verdict for each of the program's checks.
pub fn verdicts(program: &mut Program) -> Vec<Verdict> {
    let count = program.checks().count();
    let solved = catch_unwind(AssertUnwindSafe(|| each_obligation(program, decide)));
    let crashed = || Verdict::Unknown("the solver failed".into(), Vec::new());
    solved.unwrap_or_else(|_| (0..count).map(|_| crashed()).collect())
}

/// The SMT-LIB query of each of the program's checks. `unsat` proves it.
pub fn scripts(program: &mut Program) -> Vec<String> {
    each_obligation(program, |session, violated, _| session.script(violated))
}

/// The guessed loop invariants that do not hold.
pub fn rejected_candidates(program: &mut Program) -> FxHashSet<Candidate> {
    smt::with_session(&mut program.terms, |session| {
        inference::rejected(session, &program.commands)
    })
}

/// An obligation is a check under all facts and checks before it.
fn each_obligation<R: Send + Sync>(
    program: &mut Program,
    ask: fn(&mut Session<'_>, Term, &Check) -> R,
) -> Vec<R> {
    smt::with_session(&mut program.terms, |session| {
        let rejected = inference::rejected(session, &program.commands);
        let mut answers = Vec::new();
        for command in &program.commands {
            if let CommandKind::Exhale(check) = &command.kind {
                let fails = session.terms.not(check.goal);
                let violated = session.terms.and(command.path, fails);
                answers.push(ask(session, violated, check));
            }
            learn(session, command, &rejected);
        }
        answers
    })
}

fn learn(session: &mut Session<'_>, command: &Command, rejected: &FxHashSet<Candidate>) {
    let fact = match &command.kind {
        CommandKind::Inhale(fact) => *fact,
        CommandKind::Exhale(check) => check.goal,
        CommandKind::Propose(guesses) => {
            let kept = guesses
                .iter()
                .filter(|(candidate, _)| !rejected.contains(candidate));
            session.terms.all(kept.map(|&(_, fact)| fact))
        }
        CommandKind::Confirm(_) | CommandKind::Event(_) => return,
    };
    let on_path = session.terms.implies(command.path, fact);
    session.assume(on_path);
}

fn decide(session: &mut Session<'_>, violated: Term, check: &Check) -> Verdict {
    let (answer, earlier) = match session.ask(violated, Effort::Quick) {
        Answer::Unknown(_, attempt) => (session.ask(violated, Effort::Full), attempt),
        answer => (answer, None),
    };
    match answer {
        Answer::Impossible => Verdict::Proved,
        Answer::Possible(example) => {
            Verdict::Refuted(counterexample::small(session, violated, check, example))
        }
        Answer::Unknown(reason, attempt) => {
            let values = earlier
                .or(attempt)
                .map(|example| counterexample::read(session, violated, check, &example));
            Verdict::Unknown(reason, values.unwrap_or_default())
        }
    }
}

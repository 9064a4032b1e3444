//! Appends commands to the program.

use super::memory::Exit;
use super::{Machine, readout};
use crate::csl::Counting;
use crate::csl::Landmark;
use crate::csl::{
    Boundary, Cause, Check, Clause, Command, CommandKind, Event, Gap, Note, Rule, Shown, Term,
};
use crate::lower::Lowered;
use crate::lower::rules::overflow;

/// Something to prove.
pub struct Goal {
    pub holds: Term,
    pub rule: Rule,
    pub clause: Option<Clause>,
    pub notes: Vec<Note>,
    /// Values for the counterexample, besides the variables in scope.
    pub shown: Vec<Shown>,
}

impl Goal {
    pub fn new(holds: Term, rule: Rule) -> Goal {
        Goal {
            holds,
            rule,
            clause: None,
            notes: Vec::new(),
            shown: Vec::new(),
        }
    }
}

impl Machine<'_> {
    pub fn emit(&mut self, kind: CommandKind) {
        let path = self.state.path.term();
        if path != Term::FALSE {
            self.commands.push(Command {
                path,
                at: self.at.clone(),
                kind,
            });
        }
    }

    pub fn event(&mut self, event: Event) {
        self.emit(CommandKind::Event(event));
    }

    pub fn reach(&mut self, landmark: Landmark) {
        if !self.loops.is_replaying()
            && !self.rules.order.is_probing()
            && !self.in_formula()
            && self.mode.proves()
        {
            self.emit(CommandKind::Reach(landmark));
        }
    }

    /// `inhale` takes something on trust, which must leave a way to go on.
    pub fn on_trust<T>(
        &mut self,
        what: String,
        inhale: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        self.reach(Landmark::BeforeTrust);
        let result = inhale(self)?;
        self.reach(Landmark::Trust(what));
        Ok(result)
    }

    /// Remembers where the unknowns that `run` makes come from, so that an error can say so.
    pub fn in_gap<T>(
        &mut self,
        cause: Cause,
        run: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        let (first, at) = (self.terms.next_number(), self.at.clone());
        let (path, position) = (self.state.path.term(), self.commands.len());
        let result = run(self)?;
        self.gaps.push(Gap {
            path,
            position,
            symbols: first..self.terms.next_number(),
            cause,
            at,
        });
        Ok(result)
    }

    /// The lock that the last gap is about has been taken again after a wait.
    pub fn blame_a_wait(&mut self) {
        if let Some(gap) = self.gaps.last_mut()
            && let Cause::Lock(protected) = &gap.cause
        {
            gap.cause = Cause::Wait(protected.clone());
        }
    }

    pub fn inhale(&mut self, fact: Term) -> Lowered<()> {
        if fact != Term::TRUE {
            if self.in_formula() {
                return self.unsupported(
                    "a spec that depends on a value that the verifier cannot compute",
                );
            }
            self.emit(CommandKind::Inhale(fact));
        }
        Ok(())
    }

    /// Inside a formula, this becomes a condition for the formula to be defined.
    pub fn require(&mut self, holds: Term, rule: Rule) {
        if !self.defer_to_formula(holds, &rule) {
            self.exhale(Goal::new(holds, rule));
        }
    }

    /// Demands that this path is never taken, and leaves it.
    pub fn forbid(&mut self, rule: Rule) {
        self.require(Term::FALSE, rule);
        self.restrict(Term::FALSE);
    }

    pub fn exhale(&mut self, goal: Goal) {
        overflow::exhale(self, goal);
    }

    pub fn exhale_as_it_is(&mut self, goal: Goal) {
        let Goal {
            holds,
            mut rule,
            clause,
            mut notes,
            mut shown,
        } = goal;
        if self.loops.is_replaying()
            || self.rules.order.is_probing() && !matches!(rule, Rule::LockOrder(_))
        {
            return self.emit(CommandKind::Inhale(holds));
        }
        if self.in_scene() && matches!(rule, Rule::LockOrder(_)) {
            return;
        }
        let here = self.at.clone();
        if let Some(cause) = self.state.panicked.clone() {
            match cause.exit {
                Exit::Panic => notes.push(Note {
                    text: format!("{} may panic", cause.what),
                    at: None,
                }),
                Exit::Cancel(canceller) => {
                    let text = format!("{} may be dropped here", cause.what);
                    notes.push(canceller.unwrap_or(Note { text, at: None }));
                    if let Rule::Invariant { boundary, .. }
                    | Rule::Counting(Counting::Leaked { boundary, .. }) = &mut rule
                    {
                        *boundary = Boundary::Cancel;
                    }
                }
                Exit::Leak => {}
            }
            self.at = cause.at;
        }
        notes.extend(readout::call_chain(self));
        if holds != Term::TRUE && self.mode.proves() {
            shown.extend(readout::variables_in_scope(self));
            let mut sides = clause
                .as_ref()
                .map_or(Vec::new(), |clause| readout::sides_of(self, holds, clause));
            sides.retain(|side| {
                shown.iter().all(|other| {
                    other.name != side.name && other.value.terms() != side.value.terms()
                })
            });
            shown.splice(..0, sides);
        }
        let while_unwinding = self.state.panicked.is_some();
        let check = Check {
            goal: holds,
            rule,
            clause,
            notes,
            while_unwinding,
            shown,
        };
        self.emit(CommandKind::Exhale(Box::new(check)));
        self.at = here;
    }

    /// A term of the wrong sort means that some type was modelled in two ways.
    pub fn check_sorts(&mut self) -> Lowered<()> {
        if self.terms.take_ill_sorted() {
            return self.unsupported("a value of a type that the verifier does not model here");
        }
        Ok(())
    }
}

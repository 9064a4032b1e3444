//! Runs ghost code, and evaluates specs to formulas. The same executor serves code and specs.

use crate::csl::{Clause, Note, Rule, Term};
use crate::lower::machine::emit::Goal;
use crate::lower::machine::memory::CellId;
use crate::lower::machine::{Machine, readout};
use crate::lower::rules::history;
use crate::lower::{Lowered, Value};
use crate::mir::Ty;
use std::sync::Arc;

pub struct Ghost {
    /// Older cells belong to executable code.
    pub first_cell: CellId,
    formula: Option<Formula>,
}

/// While a formula is built, nothing is inhaled or exhaled: it may end up on either side.
struct Formula {
    conjuncts: Vec<Conjunct>,
    /// The number of frames at which a marked clause is a conjunct of the whole formula.
    clause_depth: Option<usize>,
}

#[derive(Clone)]
pub struct Conjunct {
    pub holds: Term,
    pub clause: Option<Clause>,
    /// Present if this only says that the clause has a value.
    pub undefined: Option<&'static str>,
}

impl Conjunct {
    pub fn goal(&self, rule: Rule) -> Goal {
        let note = self.undefined.map(|why| Note {
            text: format!("a spec must have a value, but {why}"),
            at: None,
        });
        Goal {
            clause: self.clause.clone(),
            notes: note.into_iter().collect(),
            ..Goal::new(self.holds, rule)
        }
    }
}

impl Machine<'_> {
    pub fn in_formula(&self) -> bool {
        self.ghost
            .as_ref()
            .is_some_and(|ghost| ghost.formula.is_some())
    }

    /// Runs ghost code on the current path.
    pub fn as_ghost<T>(&mut self, run: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<T> {
        if self.ghost.is_some() {
            return run(self);
        }
        self.ghost = Some(Ghost {
            first_cell: self.memory.next_cell(),
            formula: None,
        });
        let result = run(self);
        self.ghost = None;
        result
    }

    /// The value of a spec, and what must hold for it to have one. If `depth` is given, the marked
    /// clauses that many calls below `run`'s own call are among the conjuncts.
    pub fn formula(
        &mut self,
        depth: Option<usize>,
        run: impl FnOnce(&mut Self) -> Lowered<Term>,
    ) -> Lowered<(Term, Vec<Conjunct>)> {
        let is_outermost = !self.in_formula();
        if is_outermost {
            history::prepare_now(self)?;
        }
        let formula = Formula {
            conjuncts: Vec::new(),
            clause_depth: depth.map(|depth| self.frames.len() + 1 + depth),
        };
        let first_cell = self
            .ghost
            .as_ref()
            .map_or(self.memory.next_cell(), |outer| outer.first_cell);
        let outer = self.ghost.replace(Ghost {
            first_cell,
            formula: Some(formula),
        });
        let (before, at) = (self.state.clone(), self.at.clone());
        self.state.path = Default::default();
        let value = run(self);
        if self.is_dead() {
            self.state = before;
        } else {
            self.state.path = before.path;
        }
        let own = std::mem::replace(&mut self.ghost, outer);
        let value = value?;
        self.at = at;
        if is_outermost {
            history::move_to_now(self)?;
        }
        Ok((
            value,
            own.and_then(|ghost| ghost.formula)
                .map_or(Vec::new(), |formula| formula.conjuncts),
        ))
    }

    /// The result of a function of the program's, if it only computes, and what must hold for it not to panic.
    /// Its last argument is a `&mut` to `lent`, if that is given.
    pub fn computed(
        &mut self,
        function: &Value,
        argument: Value,
        lent: Option<Value>,
        result: &Ty,
    ) -> Lowered<(Term, Vec<Conjunct>)> {
        self.computing(|this| {
            this.leaving_unchanged(function, |this, function| match &lent {
                Some(lent) => this.leaving_unchanged(lent, |this, lent| {
                    this.call_value(&function, vec![argument, lent], result)
                }),
                None => this.call_value(&function, vec![argument], result),
            })
        })
    }

    /// As `formula`, for executable code.
    pub fn computing(
        &mut self,
        run: impl FnOnce(&mut Self) -> Lowered<Term>,
    ) -> Lowered<(Term, Vec<Conjunct>)> {
        let outer = self.computes;
        self.computes |= self.ghost.is_none();
        let computed = self.formula(None, run);
        self.computes = outer;
        computed
    }

    fn leaving_unchanged(
        &mut self,
        value: &Value,
        run: impl FnOnce(&mut Self, Value) -> Lowered<Term>,
    ) -> Lowered<Term> {
        let (result, after) = self.with_temporary(value, run)?;
        if after.term == value.term {
            Ok(result)
        } else {
            self.unsupported("a closure that changes what it owns or is lent")
        }
    }

    /// A condition as a list of conjuncts, in the order of the source.
    pub fn predicate(
        &mut self,
        depth: usize,
        run: impl FnOnce(&mut Self) -> Lowered<Term>,
    ) -> Lowered<Vec<Conjunct>> {
        let (value, mut conjuncts) = self.formula(Some(depth), run)?;
        // The marks only serve messages. Whatever they do not add up to is a conjunct too.
        let stated = conjuncts
            .iter()
            .filter(|conjunct| conjunct.undefined.is_none());
        let mut so_far = Term::TRUE;
        for conjunct in stated {
            let own = self.without_premise(conjunct.holds, so_far);
            so_far = self.terms.and(so_far, own);
        }
        if so_far != value {
            conjuncts.push(Conjunct {
                holds: value,
                clause: None,
                undefined: None,
            });
        }
        Ok(conjuncts)
    }

    /// `conclusion`, if `implication` is `premise ==> conclusion`, and otherwise all of it.
    fn without_premise(&mut self, implication: Term, premise: Term) -> Term {
        let unless = self.terms.not(premise);
        match self.terms.arguments(implication, &crate::csl::Op::Or) {
            Some([first, rest @ ..]) if *first == unless => self.terms.any(rest.to_vec()),
            _ => implication,
        }
    }

    pub fn inhale_all(&mut self, conjuncts: &[Conjunct]) -> Lowered<()> {
        conjuncts
            .iter()
            .try_for_each(|conjunct| self.inhale(conjunct.holds))
    }

    pub fn exhale_all(&mut self, conjuncts: &[Conjunct], rule: &Rule, shown: &[crate::csl::Shown]) {
        for conjunct in conjuncts {
            if !self.defer_to_formula(conjunct.holds, rule) {
                self.exhale(Goal {
                    shown: shown.to_vec(),
                    ..conjunct.goal(rule.clone())
                });
            }
        }
    }

    /// Makes `holds` a condition of the current formula, if there is one.
    pub fn defer_to_formula(&mut self, holds: Term, rule: &Rule) -> bool {
        let Some(formula) = self.ghost.as_mut().and_then(|ghost| ghost.formula.as_mut()) else {
            return false;
        };
        let why = match rule {
            Rule::Defined { why } => why,
            _ => "a function that it calls has a precondition",
        };
        let holds = self.terms.implies(self.state.path.term(), holds);
        formula
            .conjuncts
            .extend((holds != Term::TRUE).then_some(Conjunct {
                holds,
                clause: None,
                undefined: Some(why),
            }));
        true
    }

    /// Notes that the spec has just evaluated a conjunct.
    pub fn mark_clause(&mut self, text: Term, holds: Term) {
        let Some(formula) = self.ghost.as_mut().and_then(|ghost| ghost.formula.as_mut()) else {
            return;
        };
        if formula.clause_depth == Some(self.frames.len()) {
            let text = self
                .constants
                .get(&text)
                .map_or("".into(), |bytes| String::from_utf8_lossy(bytes));
            let text: Arc<str> = text.into();
            let clause = Some(Clause {
                text,
                at: self.at.clone(),
            });
            let (own, holds) = (holds, self.terms.implies(self.state.path.term(), holds));
            formula.conjuncts.push(Conjunct {
                holds,
                clause: None,
                undefined: None,
            });
            let unnamed = formula
                .conjuncts
                .iter_mut()
                .rev()
                .take_while(|conjunct| conjunct.clause.is_none());
            unnamed.for_each(|conjunct| conjunct.clause = clause.clone());
            readout::note_comparison(self, own, holds);
        }
    }
}

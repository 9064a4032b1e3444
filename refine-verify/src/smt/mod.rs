//! Asks Z3. Nothing else knows the solver.

mod contexts;

mod measures;
mod offsets;
mod sequences;

mod theory;
mod translate;

pub use contexts::{Fresh, in_new_context, make_ready};

use crate::csl::{Term, Terms};
use num_bigint::BigInt;

use theory::Theory;
use translate::Translator;
use z3::{Model, Params, SatResult, Solver};

/// Z3's deterministic measure of work, for one query. No proof of the tests takes a quarter of it, and a wrong claim may take all.
const RESOURCE_LIMIT: u32 = 800_000;

/// Only for the parts of Z3 that do not count their work.
const BACKSTOP_MILLISECONDS: u32 = 10_000;

/// How many times the usual work a query may take.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Limit(u32);

impl Limit {
    pub const USUAL: Limit = Limit(1);
    /// A worker's patience must outlast a query.
    pub const MOST: u32 = 10;

    pub fn factor(self) -> u32 {
        self.0
    }

    pub fn times(factor: u64) -> Option<Limit> {
        u32::try_from(factor)
            .ok()
            .filter(|factor| (1..=Limit::MOST).contains(factor))
            .map(Limit)
    }
}

/// Facts, and questions about them.
pub struct Session<'a> {
    pub terms: &'a mut Terms,
    solver: Solver,
    translator: Translator,
    theory: Theory,
    /// What the solver is set for. Setting it costs more than most queries.
    effort: Option<Effort>,
    limit: Limit,
}

/// From the least to the most.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Effort {
    /// As `Quick`, and gives up early: most guesses are wrong, and a wrong one can take all that it is given.
    Guess,
    /// As `Quick` with less work, and neither unfolds functions nor tells arrays apart. Its examples mean nothing.
    Bare,
    /// Instantiates quantifiers only by matching, and knows nothing of products of unknowns.
    Quick,
    /// Also searches for a model of the quantifiers, and multiplies.
    Full,
    /// Starts afresh, so that the solver first simplifies all facts together. It also relates the sizes of
    /// different sets, and the sums of different maps.
    Last,
}

pub enum Answer {
    Impossible,
    Possible(Example),
    /// With the solver's last attempt at a model, which may break a quantified fact.
    Unknown(String, Option<Example>),
}

pub struct Example(Model);

pub fn version() -> &'static str {
    z3::full_version()
}

/// Makes Z3 give up past two gigabytes.
pub fn prepare() {
    z3::set_global_param("memory_max_size", "2048");
    z3::set_global_param("model.compact", "false");
    // A value in an unfinished model can take minutes to compute.
    z3::set_global_param("model_evaluator.max_steps", "20000");
}

impl Fresh {
    pub fn session(self, terms: &mut Terms, limit: Limit) -> Session<'_> {
        Session {
            terms,
            solver: self.0,
            translator: Translator::default(),
            theory: Theory::default(),
            effort: None,
            limit,
        }
    }
}

impl Effort {
    fn params(self, Limit(factor): Limit) -> Params {
        let mut params = Params::new();
        let limit = match self {
            Effort::Guess => RESOURCE_LIMIT / 6,
            Effort::Bare => RESOURCE_LIMIT / 3,
            Effort::Quick | Effort::Full => RESOURCE_LIMIT,
            Effort::Last => 2 * RESOURCE_LIMIT,
        };
        params.set_u32("rlimit", limit * factor);
        let backstop = if self >= Effort::Full {
            BACKSTOP_MILLISECONDS
        } else {
            BACKSTOP_MILLISECONDS / 3
        };
        params.set_u32("timeout", backstop * factor);
        params.set_bool("smt.mbqi", self >= Effort::Full);
        params.set_bool("auto_config", false);
        // Telling arrays apart takes most of the time of a search for an example, and no guess needs it.
        params.set_bool("smt.array.extensional", self >= Effort::Quick);
        // This procedure for nonlinear arithmetic does not count its work.
        params.set_bool("smt.arith.nl.nra", false);
        params
    }
}

impl Session<'_> {
    /// Forgets all facts.
    pub fn restart(&mut self) {
        self.solver.pop(1);
        self.solver.push();
        self.theory = Theory::default();
    }

    pub fn assume(&mut self, fact: Term) {
        if fact != Term::TRUE {
            let fact = self.prepared(fact);
            self.solver.assert(fact);
        }
    }

    /// Asserts the axioms that `formula` needs, and translates it.
    fn prepared(&mut self, formula: Term) -> z3::ast::Bool {
        let formula = self.terms.shared(formula);
        let axioms = self.theory.axioms_for(self.terms, formula);
        self.assert_all(axioms);
        self.translator.formula(self.terms, formula)
    }

    fn assert_all(&mut self, facts: Vec<Term>) {
        for fact in facts {
            self.solver
                .assert(self.translator.formula(self.terms, fact));
        }
    }

    fn in_scope<R>(&mut self, formula: Term, effort: Effort, ask: impl FnOnce(&Solver) -> R) -> R {
        let translated = self.prepared(formula);
        let formula = self.terms.shared(formula);
        let mut equations = self.theory.equations.clone();
        if effort < Effort::Full && !equations.is_empty() {
            let own = self.terms.subterms([formula]);
            equations.retain(|equation| own.contains(equation));
        }
        let (for_now, for_good) = self.theory.extensionality(self.terms, &equations);
        self.assert_all(for_good);
        self.solver.push();
        self.solver.assert(translated);
        self.assert_all(for_now);
        if effort != Effort::Bare {
            self.assert_all(self.theory.unfoldings.clone());
        }
        if effort >= Effort::Full {
            self.translator
                .products
                .iter()
                .for_each(|product| self.solver.assert(product));
        }
        if effort == Effort::Last {
            let laws = self.theory.measures.laws(self.terms);
            self.assert_all(laws);
        }

        let answer = ask(&self.solver);
        self.solver.pop(1);
        answer
    }

    /// Whether `formula` can hold along with the facts.
    pub fn ask(&mut self, formula: Term, effort: Effort) -> Answer {
        if formula == Term::FALSE {
            return Answer::Impossible;
        }
        if self.effort.replace(effort) != Some(effort) {
            self.solver.set_params(&effort.params(self.limit));
        }
        let limit = self.limit;
        let answer = self.in_scope(formula, effort, |so_far| {
            let afresh = (effort == Effort::Last).then(|| {
                let solver = Solver::new();
                solver.set_params(&effort.params(limit));
                so_far
                    .get_assertions()
                    .iter()
                    .for_each(|fact| solver.assert(fact));
                solver
            });
            let solver = afresh.as_ref().unwrap_or(so_far);
            let result = solver.check();
            let example = || solver.get_model().map(Example);
            match result {
                SatResult::Unsat => Answer::Impossible,
                SatResult::Sat => {
                    example().map_or(Answer::Unknown("no model".into(), None), Answer::Possible)
                }
                SatResult::Unknown => {
                    Answer::Unknown(solver.get_reason_unknown().unwrap_or_default(), example())
                }
            }
        });
        match answer {
            Answer::Possible(example)
                if effort < Effort::Full
                    && !(self.translator.products.is_empty()
                        && self.theory.equations.is_empty()) =>
            {
                Answer::Unknown("incomplete".into(), Some(example))
            }
            answer => answer,
        }
    }

    /// Whether there are axioms that are costly and that most proofs do without.
    pub fn has_ballast(&self) -> bool {
        !self.theory.unfoldings.is_empty()
    }

    /// Whether `Effort::Last` may prove what `Effort::Full` refutes.
    pub fn has_measures(&self) -> bool {
        !self.theory.measures.is_empty()
    }

    /// The query of `ask`, as SMT-LIB.
    pub fn script(&mut self, formula: Term) -> String {
        let script = self.in_scope(formula, Effort::Last, Solver::to_smt2);
        let declares_a_sort = |line: &&str| {
            ["(declare-sort ", "(declare-datatypes "]
                .iter()
                .any(|start| line.trim_start().starts_with(start))
        };
        self.translator.sort_declarations()
            + &String::from_iter(
                script
                    .split_inclusive('\n')
                    .filter(|line| !declares_a_sort(line)),
            )
    }

    pub fn truth(&mut self, example: &Example, formula: Term) -> Option<bool> {
        let formula = self.terms.shared(formula);
        example
            .0
            .eval(&self.translator.formula(self.terms, formula), true)?
            .as_bool()
    }

    pub fn number(&mut self, example: &Example, term: Term) -> Option<BigInt> {
        let term = self.terms.shared(term);
        let value = example
            .0
            .eval(&self.translator.term(self.terms, term), true)?
            .to_string();
        value.replace(['(', ')', ' '], "").parse().ok()
    }
}

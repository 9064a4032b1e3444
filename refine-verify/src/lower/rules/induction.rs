//! The proof that a model's invariants hold in every state that it can reach.

use super::transitions::{Action, Transition};
use crate::csl::{Event, Rule};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::Ty;
use crate::plan::{Model, ModelId};
use crate::source::Span;

impl Lowering<'_> {
    /// Proves that Init gives the model's invariants and that every action keeps them.
    pub(in crate::lower) fn model_invariants(&mut self, id: ModelId) -> Lowered<()> {
        let model = self.plan.model(id);
        self.aside(|this| {
            let state = this.fresh(&model.state.shared(), "s")?;
            let init = this.predicate(1, |this| {
                this.call_spec(model.init, vec![state.clone()], &Ty::bool())
            })?;
            this.inhale_all(&init)?;
            this.at = init
                .iter()
                .find_map(|conjunct| conjunct.clause.as_ref())
                .map_or(this.at.clone(), |clause| clause.at.clone());
            this.reach(crate::csl::Landmark::Init(model.name().to_owned()));
            let (invariants, shown) = (
                this.invariants_of(model, state.term)?,
                this.shown_state("start", &state),
            );
            for conjunct in &invariants {
                this.at = conjunct
                    .clause
                    .as_ref()
                    .map_or(this.at.clone(), |clause| clause.at.clone());
                this.exhale_all(
                    std::slice::from_ref(conjunct),
                    &Rule::ModelInvariant {
                        after: "Init".into(),
                    },
                    &shown,
                );
            }
            this.refines_init(model, state.term, &shown)
        })?;
        if model.invariant.or(model.history).is_none()
            && model.relies.is_empty()
            && model.refines.is_empty()
        {
            return Ok(());
        }
        self.aside(|this| {
            let state = this.fresh(&model.state, "s")?;
            let invariants = this.invariants_of(model, state.term)?;
            this.inhale_all(&invariants)?;
            let (mut history, shown) = (
                this.history_of(model, state.term, state.term)?,
                this.shown_state("before", &state),
            );
            for held in this.any_guards(model)? {
                history.extend(this.relies_of(model, &held, state.term, state.term)?);
            }
            this.exhale_all(
                &history,
                &Rule::ModelInvariant {
                    after: "a stutter".into(),
                },
                &shown,
            );
            Ok(())
        })?;

        model.actions.iter().try_for_each(|&action| {
            self.aside(|this| {
                let body = this.krate.body(action);
                let witnesses: Vec<Value> = body
                    .arguments()
                    .iter()
                    .map(|ty| this.fresh(ty, "witness"))
                    .collect::<Lowered<_>>()?;
                this.transition = Some(Transition {
                    arguments: witnesses[1..].to_vec(),
                    ..Transition::of_model_alone(id)
                });
                this.call_spec(action, witnesses, &Ty::unit()).map(drop)
            })
        })
    }

    /// Runs a proof whose assumptions reach nothing after it.
    pub(super) fn aside(&mut self, prove: impl FnOnce(&mut Self) -> Lowered<()>) -> Lowered<()> {
        let is_this_case = self.symbol("case", crate::csl::Sort::BOOL)?;
        let case = self.split_off(is_this_case);
        let rest = std::mem::replace(&mut self.state, case);
        prove(self)?;
        self.state = rest;
        Ok(())
    }

    pub(super) fn check_inductive(
        &mut self,
        model: &Model,
        action: &Action<'_>,
        name: String,
        demanded: Option<Value>,
    ) -> Lowered<()> {
        self.at = self.action_span();
        self.event(Event::Step(name.clone()));
        let before = self.fresh(&model.state, "s")?;
        let invariants = self.invariants_of(model, before.term)?;
        self.inhale_all(&invariants)?;
        let (conditions, after) = match action {
            Action::Stutter => return Ok(()),
            Action::Updates(updates) => self.apply(model, updates, before.term)?,
            Action::Formula(formula) => {
                let after = self.fresh(&model.state, "next")?.term;
                (self.relate(model, formula, before.term, after)?, after)
            }
        };
        self.inhale_all(&conditions)?;
        let mut shown = self.shown_state("before", &before);
        shown.extend(self.shown_state("after", &Value::new(&model.state, after)));
        let invariants = self.invariants_of(model, after)?;
        let rule = Rule::ModelInvariant {
            after: name.clone(),
        };
        self.exhale_all(&invariants, &rule, &shown);
        self.refines_step(model, &name, [before.term, after], &shown)?;
        if model.history.is_some() || !model.relies.is_empty() {
            let earlier = self.fresh(&model.state, "earlier")?;
            let so_far = [
                self.invariants_of(model, earlier.term)?,
                self.history_of(model, earlier.term, before.term)?,
            ];
            self.inhale_all(&so_far.concat())?;
            shown.extend(self.shown_state("earlier", &earlier));
            let history = self.history_of(model, earlier.term, after)?;
            self.exhale_all(&history, &rule, &shown);
            for held in self.any_guards(model)? {
                self.aside(|this| {
                    if let Some(demanded) =
                        demanded.as_ref().filter(|demanded| demanded.ty == held.ty)
                    {
                        let is_demanded = this.terms.eq(demanded.term, held.term);
                        this.split_off(is_demanded);
                    }
                    let so_far = this.relies_of(model, &held, earlier.term, before.term)?;
                    this.inhale_all(&so_far)?;
                    let (relies, shown) = (
                        this.relies_of(model, &held, earlier.term, after)?,
                        [shown.clone(), this.shown("held", &held)].concat(),
                    );
                    this.exhale_all(&relies, &rule, &shown);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    /// The name of the action whose function is running: its closure stands there.
    fn action_span(&self) -> Span {
        let mut closures = self.krate.closures_within(self.frame().id);
        closures.next().map_or(self.at.clone(), |closure| {
            self.krate.body(closure).span.clone()
        })
    }
}

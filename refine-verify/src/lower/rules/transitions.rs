//! The check at the end of `next!`.

use crate::csl::{Event, Readout, Rule, Shown, Term};
use crate::lower::emit::Goal;
use crate::lower::exec::{CallSite, Conjunct};
use crate::lower::memory::{OpenStep, Part, Role};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::Ty;
use crate::plan::{Model, ModelId, Stream};

#[derive(Clone)]
pub struct Transition {
    pub(super) model: ModelId,
    /// Absent in a proof about the model alone.
    pub(super) program: Option<ProgramStep>,
    /// The guard that the action demands.
    pub(super) demanded: Option<Value>,
    /// Those of the action, in a proof about the model alone.
    pub(super) arguments: Vec<Value>,
    pub(super) trial: Option<super::refinement::Trial>,
}

#[derive(Clone)]
pub(super) struct ProgramStep {
    open: OpenStep,
    assignments: Option<Value>,
    tokens: Vec<Value>,
}

impl Transition {
    pub(super) fn of_model_alone(model: ModelId) -> Transition {
        Transition {
            model,
            program: None,
            demanded: None,
            arguments: Vec::new(),
            trial: None,
        }
    }
}

/// What a step claims to be.
pub(super) enum Action<'a> {
    Updates(&'a Value),
    Formula(&'a Value),
    Stutter,
}

impl<'a> Lowering<'a> {
    /// `action` is the closure that chooses the action, given the operation's result.
    pub(super) fn take_step(
        &mut self,
        open: OpenStep,
        action: &Value,
        result: Value,
    ) -> Lowered<()> {
        self.agree()?;
        let pending = Ty::named("refine::Pending", []);
        let arguments = vec![Value::new(&pending, self.unused(&pending)), result];
        let program = Some(ProgramStep {
            open: open.clone(),
            assignments: None,
            tokens: Vec::new(),
        });
        self.transition = Some(Transition {
            program,
            ..Transition::of_model_alone(open.model)
        });
        let taken = self.as_ghost(|this| this.call_value(action, arguments, &Ty::unit()));
        self.transition = None;
        taken.map(drop)
    }

    pub(in crate::lower) fn call_on_transition(
        &mut self,
        call: &CallSite,
    ) -> Lowered<Option<Term>> {
        let Some(mut transition) = self.transition.clone() else {
            return Ok(None);
        };
        let (name, action) = match (
            call.name().trim_start_matches("refine::"),
            &call.arguments[..],
            &mut transition.program,
        ) {
            ("Pending::assign", [_, assignments], Some(program)) => {
                program.assignments = Some(assignments.clone());
                self.transition = Some(transition);
                return Ok(Some(self.unused(&call.result)));
            }
            ("Pending::with", [_, tokens], Some(program)) => {
                program.tokens = self.listed_tokens(tokens)?;
                self.transition = Some(transition);
                return Ok(Some(self.unused(&call.result)));
            }
            ("Step::demanding", [_, _, guard], _) => {
                transition.demanded = Some(guard.clone());
                self.transition = Some(transition);
                return Ok(Some(self.unused(&call.result)));
            }
            ("Step::by_updates", [_, _, updates], _) => {
                (self.frame().body.name(), Action::Updates(updates))
            }
            ("Step::by_formula", [_, _, formula], _) => {
                (self.frame().body.name(), Action::Formula(formula))
            }
            ("Step::stutter", ..) => ("", Action::Stutter),
            _ => return Ok(None),
        };
        let model = self.plan.model(transition.model);
        let name = if name.is_empty() {
            "a stutter".to_owned()
        } else {
            format!("`{}::{name}`", model.name())
        };
        let demanded = transition.demanded.take();
        match &mut transition.program {
            Some(program) => {
                if let Some(guard) = &demanded {
                    self.at = program.open.at.clone();
                    self.require_guard(&program.tokens, guard, &name)?;
                }
                self.check_step(transition.model, program, &action, name)?;
                // Another branch of the same `next!` may come next.
                program.assignments = None;
            }
            None if let Some(trial) = &mut transition.trial => {
                self.try_action(model, &action, trial)?
            }
            None => self.check_inductive(model, &action, name, demanded)?,
        }
        self.transition = Some(transition);
        Ok(Some(self.terms.unit()))
    }

    fn check_step(
        &mut self,
        id: ModelId,
        step: &ProgramStep,
        action: &Action<'_>,
        name: String,
    ) -> Lowered<()> {
        let model = self.plan.model(id);
        self.at = step.open.at.clone();
        self.event(Event::Step(name.clone()));
        self.require_one_instance(&step.tokens)?;
        let before = self.state_before(id, step)?;
        let mirrored = self.mirrored_variable(step, before)?;
        let observed = self.after_io(model, &step.open, before);
        let observed = self.after_effects(model, &step.open.effects, observed)?;
        let actual = self.after_assignments(model, step, observed)?;
        let mut shown = self.shown_state("before", &Value::new(&model.state, before));
        let after = match action {
            Action::Stutter => before,
            Action::Updates(updates) => {
                let (conditions, after) = self.apply(model, updates, before)?;
                self.exhale_all(
                    &conditions,
                    &Rule::Action {
                        action: name.clone(),
                    },
                    &shown,
                );
                after
            }
            Action::Formula(formula) => {
                shown.extend(self.shown_state("after", &Value::new(&model.state, actual)));
                let stutters = self.terms.eq(before, actual);
                let mut conjuncts = self.relate(model, formula, before, actual)?;
                conjuncts
                    .iter_mut()
                    .for_each(|conjunct| conjunct.holds = self.terms.or(stutters, conjunct.holds));
                self.exhale_all(
                    &conjuncts,
                    &Rule::Action {
                        action: name.clone(),
                    },
                    &shown,
                );
                actual
            }
        };
        if !matches!(action, Action::Formula(_)) {
            self.compare_io(model, [before, actual, after], &name, &shown);
            if step.assignments.is_some() {
                let agrees = self.terms.eq(actual, after);
                self.require(agrees, Rule::Assignment { action: name });
            }
        }
        self.see(id, step.open.instance, after);
        if let (Some(variable), Some(access)) = (mirrored, &step.open.linked) {
            let [old, new] = [before, after].map(|state| self.terms.get(state, variable));
            let expected = self.terms.ite(access.writes, access.new, old);
            let agrees = self.terms.eq(new, expected);
            self.exhale(Goal {
                shown,
                ..Goal::new(agrees, Rule::Link)
            });
        }
        self.update_guards(&step.tokens, after)?;
        self.write_back(model, step, mirrored, before, after)
    }

    /// Any state that meets the model's invariants and agrees with this thread's shares.
    fn state_before(&mut self, id: ModelId, step: &ProgramStep) -> Lowered<Term> {
        let model = self.plan.model(id);
        let mut before = self.fresh(&model.state, "s")?.term;
        let mut shares = Vec::new();
        for token in &step.tokens {
            let token = self.deref(token)?;
            shares.extend(self.shares_in(&token));
        }
        for share in shares
            .iter()
            .filter(|share| matches!(share.part, Part::OneOf(_)))
        {
            before = self
                .terms
                .with_field(before, 0, share.variable, share.value);
        }
        for mut held in self
            .held_shares()
            .into_iter()
            .filter(|held| held.model == id)
        {
            let same = self.same_instance(id, held.instance, step.open.instance);
            held.when = self.terms.and(held.when, same);
            shares.extend((!shares.contains(&held)).then_some(held));
        }
        shares
            .iter()
            .try_for_each(|share| self.inhale_share(before, share))?;
        self.inhale_reachable(id, step.open.instance, before)?;
        self.inhale_relies(id, &step.tokens, before)?;
        Ok(before)
    }

    /// The variable whose atomic the operation has used, if the step has its link.
    fn mirrored_variable(&mut self, step: &ProgramStep, before: Term) -> Lowered<Option<usize>> {
        let Some(access) = &step.open.linked else {
            return Ok(None);
        };
        for token in step
            .tokens
            .iter()
            .filter(|token| *token.ty.referent() == access.link.0 && token.term == access.link.1)
        {
            if let Some(Role::Link { variable, .. }) = self.role(token.ty.referent()) {
                let actual = self.terms.get(before, variable);
                let is_read = self.terms.eq(actual, access.old);
                let fact = self.terms.implies(access.is_latest, is_read);
                self.inhale(fact)?;
                return Ok(Some(variable));
            }
        }
        let only_reads = self.terms.not(access.writes);
        self.require(only_reads, Rule::Link);
        Ok(None)
    }

    fn after_io(&mut self, model: &Model, step: &OpenStep, mut state: Term) -> Term {
        if let Some(variable) = model.observed(Stream::Stdout) {
            let earlier = self.terms.get(state, variable);
            let output = self.terms.concat(earlier, step.printed);
            state = self.terms.with_field(state, 0, variable, output);
        }
        if let Some(variable) = model.observed(Stream::Stdin) {
            let earlier = self.terms.get(state, variable);
            let input = self.input_after(earlier, step.read, step.read_failed);
            state = self.terms.with_field(state, 0, variable, input);
        }
        state
    }

    fn after_assignments(
        &mut self,
        model: &Model,
        step: &ProgramStep,
        state: Term,
    ) -> Lowered<Term> {
        let Some(assignments) = &step.assignments else {
            return Ok(state);
        };
        let assign =
            |this: &mut Self, pointer| this.call_value(assignments, vec![pointer], &Ty::unit());
        let (_, assigned) = self.with_temporary(&Value::new(&model.state, state), assign)?;
        for (index, variable) in model
            .variables
            .iter()
            .enumerate()
            .filter(|(_, variable)| variable.observes.is_some() || variable.is_declared_io)
        {
            let [old, new] = [state, assigned.term].map(|state| self.terms.get(state, index));
            self.require(
                Term::from_bool(old == new),
                Rule::AssignsObserved {
                    variable: variable.name.clone(),
                },
            );
        }
        Ok(assigned.term)
    }

    /// The conditions of an action with updates, and the state that it leads to.
    pub(super) fn apply(
        &mut self,
        model: &Model,
        updates: &Value,
        before: Term,
    ) -> Lowered<(Vec<Conjunct>, Term)> {
        let run = |this: &mut Self, pointer| {
            this.predicate(0, |this| {
                this.call_value(updates, vec![pointer], &Ty::bool())
            })
        };
        let (conditions, after) = self.with_temporary(&Value::new(&model.state, before), run)?;
        Ok((conditions, after.term))
    }

    pub(super) fn relate(
        &mut self,
        model: &Model,
        formula: &Value,
        before: Term,
        after: Term,
    ) -> Lowered<Vec<Conjunct>> {
        let states = [before, after].map(|state| Value::new(&model.state.shared(), state));
        self.predicate(0, |this| {
            this.call_value(formula, states.into(), &Ty::bool())
        })
    }

    fn compare_io(&mut self, model: &Model, states: [Term; 3], action: &str, shown: &[Shown]) {
        for (index, variable) in model
            .variables
            .iter()
            .enumerate()
            .filter(|(_, variable)| variable.is_declared_io)
        {
            let [_, actual, modelled] =
                states.map(|state| Value::new(&variable.ty, self.terms.get(state, index)));
            let (mut shown, same) = (shown.to_vec(), self.terms.eq(actual.term, modelled.term));
            for (whose, value) in [("the I/O", actual), ("the action", modelled)] {
                shown.extend(self.shown(&format!("{} (after {whose})", variable.name), &value));
            }
            self.exhale(Goal {
                shown,
                ..Goal::new(
                    same,
                    Rule::Observation {
                        action: action.to_owned(),
                        stream: format!("`{}`", variable.name),
                    },
                )
            });
        }
        for stream in Stream::ALL {
            let Some(variable) = model.observed(stream) else {
                continue;
            };
            let [before, actual, modelled] = states.map(|state| self.terms.get(state, variable));
            let verb = if stream == Stream::Stdout {
                "prints"
            } else {
                "reads"
            };
            let mut shown = shown.to_vec();
            for (who, after) in [("the program", actual), ("the action", modelled)] {
                let texts = [before, after].map(|value| {
                    if stream == Stream::Stdin {
                        self.terms.get(value, 0)
                    } else {
                        value
                    }
                });
                let value = Readout::Text(self.terms.without_prefix(texts[1], texts[0]));
                shown.push(Shown {
                    name: format!("what {who} {verb}"),
                    value,
                    always: true,
                });
            }
            let rule = Rule::Observation {
                action: action.to_owned(),
                stream: stream.name().into(),
            };
            let same = self.terms.eq(actual, modelled);
            self.exhale(Goal {
                shown,
                ..Goal::new(same, rule)
            });
        }
    }

    /// Demands all shares of each variable that changes, and gives those shares the new value.
    fn write_back(
        &mut self,
        model: &Model,
        step: &ProgramStep,
        mirrored: Option<usize>,
        before: Term,
        after: Term,
    ) -> Lowered<()> {
        for (index, variable) in model
            .variables
            .iter()
            .enumerate()
            .filter(|&(index, variable)| variable.is_handed_out && mirrored != Some(index))
        {
            let [old, new] = [before, after].map(|state| self.terms.get(state, index));
            let (mut shares, mut entries, mut held) = (Vec::new(), Vec::new(), (0_u128, 1_u128));
            let mut regions = Vec::new();
            for token in &step.tokens {
                match self.role(token.ty.referent()) {
                    Some(Role::Share {
                        variable,
                        part: Part::OneOf(parts),
                        ..
                    }) if variable == index => {
                        shares.push(token);
                        held = (
                            held.0 * u128::from(parts) + held.1,
                            held.1 * u128::from(parts),
                        );
                    }
                    Some(Role::Share {
                        variable,
                        part: Part::Region,
                        ..
                    }) if variable == index => regions.push(token),
                    Some(Role::Share { variable, .. }) if variable == index => entries.push(token),
                    _ => {}
                }
            }
            if held.0 >= held.1 {
                shares
                    .into_iter()
                    .try_for_each(|share| self.set_share(share, new))?;
            } else if old != new && !regions.is_empty() {
                self.write_regions(variable, &regions, old, new)?;
            } else if old != new && !entries.is_empty() {
                self.write_entries(variable, &entries, old, new)?;
            } else if old != new {
                let held = if shares.is_empty() {
                    "no share of it".to_owned()
                } else {
                    format!("only {}/{} of it", held.0, held.1)
                };
                let unchanged = self.terms.eq(old, new);
                self.require(
                    unchanged,
                    Rule::Permission {
                        variable: variable.name.clone(),
                        held,
                    },
                );
            }
        }
        Ok(())
    }

    pub(super) fn invariants_of(&mut self, model: &Model, state: Term) -> Lowered<Vec<Conjunct>> {
        let Some(invariant) = model.invariant else {
            return Ok(Vec::new());
        };
        let state = Value::new(&model.state.shared(), state);
        self.predicate(1, |this| {
            this.call_spec(invariant, vec![state], &Ty::bool())
        })
    }

    pub(super) fn shown_state(&mut self, when: &str, state: &Value) -> Vec<Shown> {
        let rename = |shown: Shown| Shown {
            name: format!("{} ({when})", shown.name.trim_start_matches('.')),
            // What was printed before says nothing, unless the goal depends on it.
            always: !matches!(shown.value, Readout::Text(_)),
            ..shown
        };
        self.shown("", state).into_iter().map(rename).collect()
    }
}

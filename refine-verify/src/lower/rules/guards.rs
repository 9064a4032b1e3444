//! Guards. Each carries the state after its last step, and no action that demands it has happened since.

use crate::csl::{Rule, Term};
use crate::lower::exec::{CallSite, Conjunct};
use crate::lower::memory::{Role, Step};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::{BodyId, Ty};
use crate::plan::{Model, ModelId};

const STATE: usize = 0;
const INSTANCE: usize = 1;
/// Of `Guards`: the set of those that have been taken.
const NAME: usize = 2;

impl Lowering<'_> {
    pub(in crate::lower) fn call_on_guards(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        Ok(Some(
            match (
                call.name().trim_start_matches("refine::"),
                &call.arguments[..],
            ) {
                ("hand_out_guards", [instance]) => {
                    let name = &call.path.args[0];
                    let state = self.hand_out_once(name)?;
                    let names = Ty::named("refine::Set", [name.clone()]);
                    self.require_transparent(&names)?;
                    let names = match call.result.name() {
                        "refine::Guard" => self.terms.unit(),
                        _ => self.empty_collection(&names).unwrap_or(state),
                    };
                    let instance = self.terms.get(instance.term, 0);
                    self.terms.record(vec![state, instance, names])
                }
                ("Guards::take", [pointer, name]) => {
                    let (all, name) = (self.load(pointer)?.term, self.view(name)?);
                    let is_here = self.lacks_name(all, name);
                    self.require(
                        is_here,
                        Rule::Missing {
                            what: "this guard may have been taken already",
                        },
                    );
                    let taken = self.terms.get(all, NAME);
                    let (taken, field) = (
                        self.terms.store(taken, name, Term::TRUE),
                        self.pointer_into(pointer.term, Step::Field(0, NAME))?,
                    );
                    self.store(field, taken)?;
                    let [state, instance] =
                        [STATE, INSTANCE].map(|field| self.terms.get(all, field));
                    self.terms.record(vec![state, instance, name])
                }
                ("Guards::contains", [all, name]) => self.lacks_name(all.term, name.term),
                ("Guard::name", [guard]) => self.terms.get(guard.term, NAME),
                _ => return Ok(None),
            },
        ))
    }

    fn lacks_name(&mut self, guards: Term, name: Term) -> Term {
        let taken = self.terms.get(guards, NAME);
        let is_taken = self.terms.select(taken, name);
        self.terms.not(is_taken)
    }

    /// The name and the state of each guard among `tokens`.
    fn guards_among(&mut self, tokens: &[Value]) -> Lowered<Vec<(Value, Term)>> {
        let mut guards = Vec::new();
        for token in tokens
            .iter()
            .filter(|token| token.ty.referent().name() == "refine::Guard")
        {
            let guard = self.deref(token)?;
            let name = Value::new(&guard.ty.args()[0], self.terms.get(guard.term, NAME));
            guards.push((name, self.terms.get(guard.term, STATE)));
        }
        Ok(guards)
    }

    pub(super) fn require_guard(
        &mut self,
        tokens: &[Value],
        demanded: &Value,
        action: &str,
    ) -> Lowered<()> {
        let held = self
            .guards_among(tokens)?
            .into_iter()
            .filter(|(name, _)| name.ty == demanded.ty);
        let matches: Vec<Term> = held
            .map(|(name, _)| self.terms.eq(name.term, demanded.term))
            .collect();
        let is_held = self.terms.any(matches);
        self.require(
            is_held,
            Rule::Guard {
                action: action.to_owned(),
                guard: demanded.ty.to_string(),
            },
        );
        Ok(())
    }

    /// What the guards among `tokens` show of the state `now`.
    pub(super) fn inhale_relies(
        &mut self,
        id: ModelId,
        tokens: &[Value],
        now: Term,
    ) -> Lowered<()> {
        let model = self.plan.model(id);
        for (name, earlier) in self.guards_among(tokens)? {
            let mut facts = [
                self.invariants_of(model, earlier)?,
                self.history_of(model, earlier, now)?,
            ]
            .concat();
            facts.extend(self.relies_of(model, &name, earlier, now)?);
            self.inhale_all(&facts)?;
        }
        Ok(())
    }

    pub(super) fn update_guards(&mut self, tokens: &[Value], after: Term) -> Lowered<()> {
        for token in tokens {
            if let Some(Role::ActionGuard(_)) = self.role(token.ty.referent()) {
                self.set_share(token, after)?;
            }
        }
        Ok(())
    }

    /// How `later` relates to `earlier` if no action in between has demanded the guard `name`.
    pub(super) fn relies_of(
        &mut self,
        model: &Model,
        name: &Value,
        earlier: Term,
        later: Term,
    ) -> Lowered<Vec<Conjunct>> {
        let mut conjuncts = Vec::new();
        let is_own = |&&id: &&BodyId| *self.krate.body(id).arguments()[2].referent() == name.ty;
        for rely in Vec::from_iter(model.relies.iter().filter(is_own)) {
            let mut arguments =
                Vec::from([earlier, later].map(|state| Value::new(&model.state.shared(), state)));
            arguments.push(Value::new(&name.ty.shared(), name.term));
            conjuncts
                .extend(self.predicate(1, |this| this.call_spec(*rely, arguments, &Ty::bool()))?);
        }
        Ok(conjuncts)
    }

    /// An arbitrary guard of each kind that has a rely condition.
    pub(super) fn any_guards(&mut self, model: &Model) -> Lowered<Vec<Value>> {
        let mut kinds: Vec<&Ty> = Vec::new();
        for &rely in &model.relies {
            let kind = self.krate.body(rely).arguments()[2].referent();
            kinds.extend((!kinds.contains(&kind)).then_some(kind));
        }
        kinds
            .into_iter()
            .map(|kind| self.fresh(kind, "held"))
            .collect()
    }
}

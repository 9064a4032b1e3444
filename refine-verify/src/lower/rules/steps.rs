//! The extent of `next!`: it is atomic, does not nest, and ends in its check.

use crate::csl::{Event, Note, Rule, Term};
use crate::lower::emit::Goal;
use crate::lower::exec::CallSite;
use crate::lower::memory::OpenStep;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::Ty;

impl Lowering<'_> {
    pub(in crate::lower) fn call_on_steps(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        Ok(Some(
            match (
                call.name().trim_start_matches("refine::"),
                &call.arguments[..],
            ) {
                ("begin", [_, instance]) => {
                    self.begin(call, instance)?;
                    self.unused(&call.result)
                }
                ("only_instance", []) => {
                    self.forbid(Rule::NoToken);
                    self.unused(&call.result)
                }
                ("finish", [_, result, action]) => {
                    if let Some(step) = self.state.step.take() {
                        self.take_step(step, action, Value::new(&result.ty.shared(), result.term))?;
                    }
                    result.term
                }
                _ => return Ok(None),
            },
        ))
    }

    fn begin(&mut self, call: &CallSite, instance: &Value) -> Lowered<()> {
        if self.state.step.is_some() {
            self.forbid_in_step(Term::FALSE, Rule::Nested);
            self.restrict(Term::FALSE);
            return Ok(());
        }
        let ty = Ty::named("refine::Instance", call.result.args());
        let instance = Value::new(
            &ty,
            self.as_ghost(|this| this.call_value(instance, Vec::new(), &ty))?,
        );
        let (Some(owner), false) = (call.destination, self.is_dead()) else {
            return Ok(());
        };
        let (model, instance) = self.instance_of(&instance)?;
        self.reach(crate::csl::Landmark::Step);
        self.event(Event::BeginStep(self.plan.model(model).name().to_owned()));
        let nothing = self.terms.empty_text();
        self.state.step = Some(OpenStep {
            owner,
            model,
            instance,
            at: self.at.clone(),
            has_acted: Term::FALSE,
            printed: nothing,
            read: nothing,
            read_failed: Term::FALSE,
            linked: None,
            effects: Vec::new(),
        });
        Ok(())
    }

    /// Something happens, if `when` holds, that another thread or the world can see.
    pub(in crate::lower) fn visible(&mut self, operation: &str, when: Term) {
        let Some(step) = &mut self.state.step else {
            return;
        };
        let is_second = self.terms.and(step.has_acted, when);
        step.has_acted = self.terms.or(step.has_acted, when);
        let is_first = self.terms.not(is_second);
        self.forbid_in_step(
            is_first,
            Rule::OneOperation {
                operation: operation.to_owned(),
            },
        );
    }

    /// `callee` may do any number of visible operations, and may take steps of its own.
    pub(in crate::lower) fn forbid_inside_step(&mut self, callee: &str) {
        self.forbid_in_step(
            Term::FALSE,
            Rule::Atomic {
                callee: callee.to_owned(),
            },
        );
    }

    /// Control leaves the block before its check, which is a stutter only if nothing has happened.
    pub(in crate::lower) fn abandon_step(&mut self) {
        if let Some(step) = self
            .state
            .step
            .take()
            .filter(|step| step.has_acted != Term::FALSE)
        {
            let here = std::mem::replace(&mut self.at, step.at);
            let has_not_acted = self.terms.not(step.has_acted);
            self.require(has_not_acted, Rule::LeftEarly);
            self.at = here;
        }
    }

    fn forbid_in_step(&mut self, unless: Term, rule: Rule) {
        if let Some(step) = &self.state.step {
            let notes = vec![Note {
                text: "inside this `next!`".into(),
                at: Some(step.at.clone()),
            }];
            self.exhale(Goal {
                notes,
                ..Goal::new(unless, rule)
            });
        }
    }
}

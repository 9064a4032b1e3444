//! Shares. Each carries its variable's value, and all that exist at one time agree.
//!
//! That is sound because a write takes all the shares and updates them all.

use crate::csl::{Event, Rule, Sort, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::{Holding, Part, Role, Step};
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::Ty;
use crate::plan::{ModelId, Stream};

const VALUE: usize = 0;
const INSTANCE: usize = 1;

/// A share that this thread has whenever `when` holds.
#[derive(PartialEq)]
pub struct Held {
    pub model: ModelId,
    pub variable: usize,
    pub part: Part,
    pub value: Term,
    /// The keys of a region.
    pub owned: Option<Term>,
    pub instance: Term,
    pub when: Term,
}

impl Lowering<'_> {
    pub(in crate::lower) fn call_on_shares(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        Ok(Some(
            match (
                call.name().trim_start_matches("refine::"),
                &call.arguments[..],
            ) {
                ("start", [values]) => self.start(call, values)?,
                ("hand_out", [instance]) => {
                    let Some(Role::Share { variable, .. }) = self.role(&call.result) else {
                        return Ok(None);
                    };
                    let state = self.hand_out_once(&call.path.args[0])?;
                    let fields = vec![
                        self.terms.get(state, variable),
                        self.terms.get(instance.term, 0),
                    ];
                    self.terms.record(fields)
                }
                (name, [token])
                    if name.ends_with("::refine_lend")
                        || matches!(name, "Share::into_link" | "assign_ghost") =>
                {
                    token.term
                }
                ("OfInstance::instance", [token]) => {
                    let (_, instance) = self.instance_of(token)?;
                    self.terms.record(vec![instance])
                }
                ("OfInstance::same_instance", [one, other]) => {
                    let ((model, one), (_, other)) =
                        (self.instance_of(one)?, self.instance_of(other)?);
                    self.same_instance(model, one, other)
                }
                ("Share::split", [whole]) => self.terms.record(vec![whole.term, whole.term]),
                ("Share::join", [half, other]) => {
                    self.require_one_instance(&[half.clone(), other.clone()])?;
                    let [value, other] =
                        [half, other].map(|share| self.terms.get(share.term, VALUE));
                    let agree = self.terms.eq(value, other);
                    self.inhale(agree)?;
                    half.term
                }
                ("update", [shares, new]) => self.update(shares, new)?,
                _ => return self.call_on_entries(call),
            },
        ))
    }

    /// The Init step.
    fn start(&mut self, call: &CallSite, values: &Value) -> Lowered<Term> {
        let Some(Role::Instance(id)) = self.role(&call.result) else {
            return self.unsupported("a model of another crate");
        };
        let model = self.plan.model(id);
        self.event(Event::Start(model.name().to_owned()));
        self.forbid_inside_step("start!");
        for stream in Stream::ALL
            .into_iter()
            .filter(|&stream| model.observed(stream).is_some())
        {
            if self.plan.observer(stream) != Some(id) {
                self.require(
                    Term::FALSE,
                    Rule::OneObserver {
                        stream: stream.name(),
                    },
                );
            } else if model.first_start != Some((self.frame().id, self.frame().point.block)) {
                self.require(
                    Term::FALSE,
                    Rule::StartsOnce {
                        model: model.name().to_owned(),
                    },
                );
            }
        }
        let given = &self.krate.body(model.start).arguments()[0];
        let values = Value::new(
            given,
            self.as_ghost(|this| this.call_value(values, Vec::new(), given))?,
        );
        let state = Value::new(
            &model.state.shared(),
            self.call_spec(model.start, vec![values], &model.state)?,
        );
        let conjuncts = self.predicate(1, |this| {
            this.call_spec(model.init, vec![state.clone()], &Ty::bool())
        })?;
        let shown = self.shown_state("start", &state);
        self.exhale_all(
            &conjuncts,
            &Rule::Init {
                model: model.name().to_owned(),
            },
            &shown,
        );
        self.thread.started = Some((state.term, Vec::new()));
        let instance = self.symbol("instance", Sort::INT)?;
        self.see(id, instance, state.term);
        Ok(self.terms.record(vec![instance]))
    }

    /// The state that the last `start!` made. An alias could name one variable or guard twice.
    pub(super) fn hand_out_once(&mut self, name: &Ty) -> Lowered<Term> {
        match &mut self.thread.started {
            Some((state, names)) if !names.contains(name) => {
                names.push(name.clone());
                Ok(*state)
            }
            _ => self.unsupported(format!("a `start!` that hands out `{name}` twice")),
        }
    }

    /// Writes an auxiliary variable.
    fn update(&mut self, shares: &Value, new: &Value) -> Lowered<Term> {
        let shares = self.listed_tokens(shares)?;
        let Some(Role::Share {
            model,
            variable,
            part: Part::OneOf(parts),
        }) = shares
            .first()
            .and_then(|first| self.role(first.ty.referent()))
        else {
            return self.unsupported("a share of a model of another crate");
        };
        self.require_one_instance(&shares)?;
        let variable = self.plan.model(model).variables[variable].name.clone();
        let held = format!("{} of its {parts} shares", shares.len());
        self.require(
            Term::from_bool(shares.len() == parts as usize),
            Rule::Permission { variable, held },
        );
        shares
            .iter()
            .try_for_each(|share| self.set_share(share, new.term))?;
        Ok(self.terms.unit())
    }

    /// The tokens in a list of nested pairs.
    pub(super) fn listed_tokens(&mut self, list: &Value) -> Lowered<Vec<Value>> {
        let (mut tokens, mut rest) = (Vec::new(), self.deref(list)?);
        while let [first, others] = rest.ty.clone().args() {
            tokens.push(Value::new(first, self.terms.get(rest.term, 0)));
            rest = Value::new(others, self.terms.get(rest.term, 1));
        }
        Ok(tokens)
    }

    pub(super) fn share_value(&mut self, share: &Value) -> Lowered<Term> {
        let share = self.deref(share)?;
        Ok(self.terms.get(share.term, VALUE))
    }

    pub(super) fn set_share(&mut self, share: &Value, value: Term) -> Lowered<()> {
        let field = self.pointer_into(share.term, Step::Field(0, VALUE))?;
        self.store(field, value)
    }

    pub(super) fn instance_of(&mut self, token: &Value) -> Lowered<(ModelId, Term)> {
        let token = self.deref(token)?;
        let token = self.whole_of(&token);
        match self.role(&token.ty) {
            Some(
                Role::Share { model, .. } | Role::ActionGuard(model) | Role::Link { model, .. },
            ) => Ok((model, self.terms.get(token.term, INSTANCE))),
            Some(Role::Instance(model)) => Ok((model, self.terms.get(token.term, 0))),
            _ => self.unsupported("a share of a model of another crate"),
        }
    }

    pub(super) fn same_instance(&mut self, model: ModelId, one: Term, other: Term) -> Term {
        if self.plan.model(model).is_singleton {
            Term::TRUE
        } else {
            self.terms.eq(one, other)
        }
    }

    pub(super) fn require_one_instance(&mut self, tokens: &[Value]) -> Lowered<()> {
        for pair in tokens.windows(2) {
            let ((model, one), (_, other)) =
                (self.instance_of(&pair[0])?, self.instance_of(&pair[1])?);
            let same = self.same_instance(model, one, other);
            if same != Term::TRUE {
                self.require(same, Rule::SameInstance);
            }
        }
        Ok(())
    }

    pub(in crate::lower) fn agree(&mut self) -> Lowered<()> {
        let held = self.held_shares();
        self.inhale_agreement(&held)
    }

    /// As `agree`, where a loop has forgotten how the thread came by its shares.
    pub(in crate::lower) fn agree_anew(&mut self) -> Lowered<()> {
        let held = self.held_shares();
        self.see_through(&held)?;
        self.inhale_agreement(&held)
    }

    /// As `agree`, with a value that the thread has just gained.
    pub(in crate::lower) fn agree_with(&mut self, gained: &Value) -> Lowered<()> {
        let mut held = self.held_shares();
        let before = held.len();
        held.extend(self.shares_in(gained));
        self.see_through(&held[before..])?;
        self.inhale_agreement(&held)
    }

    /// A state of the share's instance agrees with the share.
    pub(super) fn inhale_share(&mut self, state: Term, share: &Held) -> Lowered<()> {
        let actual = self.terms.get(state, share.variable);
        let agrees = match (share.part, share.owned) {
            (_, Some(owned)) => self.agrees_in_region(share.value, owned, actual),
            (Part::Keys, _) => self.is_submap(share.value, actual),
            _ => self.terms.eq(share.value, actual),
        };
        let fact = self.terms.implies(share.when, agrees);
        self.inhale(fact)
    }

    fn inhale_agreement(&mut self, held: &[Held]) -> Lowered<()> {
        let held: Vec<&Held> = held
            .iter()
            .filter(|share| matches!(share.part, Part::OneOf(_)))
            .collect();
        for (position, one) in held.iter().enumerate() {
            for other in held[..position]
                .iter()
                .filter(|other| (other.model, other.variable) == (one.model, one.variable))
            {
                let same = self.same_instance(one.model, one.instance, other.instance);
                let (both, agree) = (
                    self.terms.all([one.when, other.when, same]),
                    self.terms.eq(one.value, other.value),
                );
                let fact = self.terms.implies(both, agree);
                self.inhale(fact)?;
            }
        }
        Ok(())
    }

    pub(super) fn held_shares(&mut self) -> Vec<Held> {
        if self.plan.models.is_empty() {
            return Vec::new();
        }
        let holdings = self.holdings();
        self.shares_among(holdings)
    }

    pub(super) fn shares_in(&mut self, value: &Value) -> Vec<Held> {
        let holdings = self.holdings_in(value);
        self.shares_among(holdings)
    }

    fn shares_among(&mut self, holdings: Vec<Holding>) -> Vec<Held> {
        let share = |Holding {
                         value, role, when, ..
                     }| {
            let Role::Share {
                model,
                variable,
                part,
            } = role
            else {
                return None;
            };
            let owned =
                (part == Part::Region).then(|| self.terms.get(value.term, super::regions::OWNED));
            let [value, instance] =
                [VALUE, INSTANCE].map(|field| self.terms.get(value.term, field));
            Some(Held {
                model,
                variable,
                part,
                value,
                owned,
                instance,
                when,
            })
        };
        holdings.into_iter().filter_map(share).collect()
    }
}

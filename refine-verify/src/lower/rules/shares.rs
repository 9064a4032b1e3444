//! Shares. Each carries its variable's value, and all that exist at one time agree.
//!
//! That is sound because a write takes all the shares and updates them all.

use super::{entries, history, mirrors, regions, steps, tokens, transitions};
use crate::catalog::Stream;
use crate::csl::{Event, Rule, Sort, Term};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::CallSite;
use crate::lower::machine::memory::{Holding, Step, holdings};
use crate::lower::types::{Part, Role};
use crate::lower::{Lowered, Value};
use crate::mir::Ty;
use crate::plan::ModelId;

pub(super) const VALUE: usize = 0;
pub(super) const INSTANCE: usize = 1;

/// How much of a variable some shares are together.
pub(super) struct Fraction(pub u128, pub u128);

impl Fraction {
    pub const NONE: Fraction = Fraction(0, 1);

    pub fn add_one_of(&mut self, parts: u32) {
        *self = Fraction(
            self.0 * u128::from(parts) + self.1,
            self.1 * u128::from(parts),
        );
    }

    pub fn is_whole(&self) -> bool {
        self.0 >= self.1
    }
}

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

pub fn call_on_shares(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    Ok(Some(
        match (
            call.name().trim_start_matches("refine::"),
            &call.arguments[..],
        ) {
            ("start", [values]) => start(m, call, values)?,
            ("hand_out", [instance]) => {
                let Some(Role::Share { variable, .. }) = m.types.role(&call.result) else {
                    return Ok(None);
                };
                let state = hand_out_once(m, &call.path.args[0])?;
                let fields = vec![m.terms.get(state, variable), m.terms.get(instance.term, 0)];
                m.terms.record(fields)
            }
            (name, [token])
                if name.ends_with("::refine_lend")
                    || matches!(name, "Share::into_link" | "assign_ghost") =>
            {
                token.term
            }
            ("OfInstance::instance", [token]) => {
                let (_, instance) = instance_of(m, token)?;
                m.terms.record(vec![instance])
            }
            ("OfInstance::same_instance", [one, other]) => {
                let ((model, one), (_, other)) = (instance_of(m, one)?, instance_of(m, other)?);
                same_instance(m, model, one, other)
            }
            ("Share::split", [whole]) => m.terms.record(vec![whole.term, whole.term]),
            ("Share::join", [half, other]) => {
                require_one_instance(m, &[half.clone(), other.clone()])?;
                let [value, other] = [half, other].map(|share| m.terms.get(share.term, VALUE));
                let agree = m.terms.eq(value, other);
                m.inhale(agree)?;
                half.term
            }
            ("update", [shares, new]) => update(m, shares, new)?,
            _ => return entries::call_on_entries(m, call),
        },
    ))
}

/// The Init step.
fn start(m: &mut Machine<'_>, call: &CallSite, values: &Value) -> Lowered<Term> {
    let Some(Role::Instance(id)) = m.types.role(&call.result) else {
        return m.unsupported("a model of another crate");
    };
    let model = m.plan.model(id);
    m.event(Event::Start(model.name().to_owned()));
    steps::forbid_inside_step(m, "start!");
    for stream in Stream::ALL
        .into_iter()
        .filter(|&stream| model.observed(stream).is_some())
    {
        if m.plan.observer(stream) != Some(id) {
            m.require(
                Term::FALSE,
                Rule::OneObserver {
                    stream: stream.name(),
                },
            );
        } else if model.first_start != Some((m.frame().id, m.frame().point.block)) {
            m.require(
                Term::FALSE,
                Rule::StartsOnce {
                    model: model.name().to_owned(),
                },
            );
        }
    }
    let given = &m.krate.body(model.start).arguments()[0];
    let values = Value::new(
        given,
        m.as_ghost(|m| m.call_value(values, Vec::new(), given))?,
    );
    let state = Value::new(
        &model.state.shared(),
        m.call_spec(model.start, vec![values], &model.state)?,
    );
    let conjuncts = m.predicate(1, |m| {
        m.call_spec(model.init, vec![state.clone()], &Ty::bool())
    })?;
    let shown = transitions::shown_state(m, "start", &state);
    m.exhale_all(
        &conjuncts,
        &Rule::Init {
            model: model.name().to_owned(),
        },
        &shown,
    );
    m.rules.thread.started = Some((state.term, Vec::new()));
    let instance = m.symbol("instance", Sort::INT)?;
    history::see(m, id, instance, state.term);
    Ok(m.terms.record(vec![instance]))
}

/// The state that the last `start!` made. An alias could name one variable or guard twice.
pub(super) fn hand_out_once(m: &mut Machine<'_>, name: &Ty) -> Lowered<Term> {
    match &mut m.rules.thread.started {
        Some((state, names)) if !names.contains(name) => {
            names.push(name.clone());
            Ok(*state)
        }
        _ => m.unsupported(format!("a `start!` that hands out `{name}` twice")),
    }
}

/// Writes an auxiliary variable.
fn update(m: &mut Machine<'_>, shares: &Value, new: &Value) -> Lowered<Term> {
    let shares = listed_tokens(m, shares)?;
    let Some(Role::Share {
        model,
        variable,
        part: Part::OneOf(parts),
    }) = shares
        .first()
        .and_then(|first| m.types.role(first.ty.referent()))
    else {
        return m.unsupported("a share of a model of another crate");
    };
    require_one_instance(m, &shares)?;
    let variable = m.plan.model(model).variables[variable].name.clone();
    let held = format!("{} of its {parts} shares", shares.len());
    m.require(
        Term::from_bool(shares.len() == parts as usize),
        Rule::Permission { variable, held },
    );
    shares
        .iter()
        .try_for_each(|share| set_share(m, share, new.term))?;
    Ok(m.terms.unit())
}

/// The tokens in a list of nested pairs.
pub(super) fn listed_tokens(m: &mut Machine<'_>, list: &Value) -> Lowered<Vec<Value>> {
    let (mut tokens, mut rest) = (Vec::new(), m.deref(list)?);
    while let [first, others] = rest.ty.clone().args() {
        tokens.push(Value::new(first, m.terms.get(rest.term, 0)));
        rest = Value::new(others, m.terms.get(rest.term, 1));
    }
    Ok(tokens)
}

pub(super) fn share_value(m: &mut Machine<'_>, share: &Value) -> Lowered<Term> {
    let share = m.deref(share)?;
    Ok(m.terms.get(share.term, VALUE))
}

pub(super) fn set_share(m: &mut Machine<'_>, share: &Value, value: Term) -> Lowered<()> {
    let field = m.pointer_into(share.term, Step::Field(0, VALUE))?;
    m.store(field, value)
}

pub(super) fn instance_of(m: &mut Machine<'_>, token: &Value) -> Lowered<(ModelId, Term)> {
    let token = m.deref(token)?;
    let token = tokens::whole_of(m, &token);
    match m.types.role(&token.ty) {
        Some(Role::Share { model, .. } | Role::ActionGuard(model) | Role::Link { model, .. }) => {
            Ok((model, m.terms.get(token.term, INSTANCE)))
        }
        Some(Role::Instance(model)) => Ok((model, m.terms.get(token.term, 0))),
        _ => m.unsupported("a share of a model of another crate"),
    }
}

pub(super) fn same_instance(m: &mut Machine<'_>, model: ModelId, one: Term, other: Term) -> Term {
    if m.plan.model(model).is_singleton {
        Term::TRUE
    } else {
        m.terms.eq(one, other)
    }
}

pub(super) fn require_one_instance(m: &mut Machine<'_>, tokens: &[Value]) -> Lowered<()> {
    for pair in tokens.windows(2) {
        let ((model, one), (_, other)) = (instance_of(m, &pair[0])?, instance_of(m, &pair[1])?);
        let same = same_instance(m, model, one, other);
        if same != Term::TRUE {
            m.require(same, Rule::SameInstance);
        }
    }
    Ok(())
}

pub fn agree(m: &mut Machine<'_>) -> Lowered<()> {
    let held = held_shares(m);
    inhale_agreement(m, &held)
}

/// As `agree`, where a loop has forgotten how the thread came by its shares.
pub fn agree_anew(m: &mut Machine<'_>) -> Lowered<()> {
    let held = held_shares(m);
    history::see_through(m, &held)?;
    inhale_agreement(m, &held)
}

/// As `agree`, with a value that the thread has just gained.
pub fn agree_with(m: &mut Machine<'_>, gained: &Value) -> Lowered<()> {
    let mut held = held_shares(m);
    let before = held.len();
    held.extend(shares_in(m, gained));
    history::see_through(m, &held[before..])?;
    inhale_agreement(m, &held)
}

/// A state of the share's instance agrees with the share.
pub(super) fn inhale_share(m: &mut Machine<'_>, state: Term, share: &Held) -> Lowered<()> {
    let actual = m.terms.get(state, share.variable);
    let agrees = match (share.part, share.owned) {
        (_, Some(owned)) => regions::agrees_in_region(m, share.value, owned, actual),
        (Part::Keys, _) => entries::is_submap(m, share.value, actual),
        _ => m.terms.eq(share.value, actual),
    };
    let fact = m.terms.implies(share.when, agrees);
    m.inhale(fact)
}

fn inhale_agreement(m: &mut Machine<'_>, held: &[Held]) -> Lowered<()> {
    let held: Vec<&Held> = held
        .iter()
        .filter(|share| matches!(share.part, Part::OneOf(_)))
        .collect();
    for (position, one) in held.iter().enumerate() {
        for other in held[..position]
            .iter()
            .filter(|other| (other.model, other.variable) == (one.model, one.variable))
        {
            let same = same_instance(m, one.model, one.instance, other.instance);
            let (both, agree) = (
                m.terms.all([one.when, other.when, same]),
                m.terms.eq(one.value, other.value),
            );
            let fact = m.terms.implies(both, agree);
            m.inhale(fact)?;
        }
    }
    Ok(())
}

pub(super) fn held_shares(m: &mut Machine<'_>) -> Vec<Held> {
    if m.plan.models.is_empty() {
        return Vec::new();
    }
    let holdings = holdings::holdings(m);
    shares_among(m, holdings)
}

pub(super) fn shares_in(m: &mut Machine<'_>, value: &Value) -> Vec<Held> {
    let holdings = holdings::holdings_in(m, value);
    shares_among(m, holdings)
}

fn shares_among(m: &mut Machine<'_>, holdings: Vec<Holding>) -> Vec<Held> {
    let mut found = Vec::from_iter(holdings.iter().flat_map(|own| mirrors::held_by(m, own)));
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
        let owned = (part == Part::Region).then(|| m.terms.get(value.term, super::regions::OWNED));
        let [value, instance] = [VALUE, INSTANCE].map(|field| m.terms.get(value.term, field));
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
    found.extend(holdings.into_iter().filter_map(share));
    found
}

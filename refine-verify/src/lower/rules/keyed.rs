//! A variable that mirrors a concurrent map, which locks each key by itself.
//!
//! A guard or an entry holds the variable's entry for its key, as a `Region` of one key would. Its last field stands for
//! the map, the key and that entry. An operation that gives no guard is the operation of a step.

use super::cells::{CONTENT, TAKEN};
use super::{counting, mirrors, order, steps, ties};
use crate::catalog::{Builtin, Mark, Mode};
use crate::csl::{Boundary, Rule, Sort, SortKind, Term, Untied};
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{CallSite, Conjunct};
use crate::lower::machine::memory::{Holding, KeyAccess, Linked, Owner, Step, holdings};
use crate::lower::rules::futures::safety;
use crate::lower::types::{Role, Shape};
use crate::lower::{Lowered, Value};
use crate::mir::Ty;
use crate::plan::TieKind;

/// What a guard holds.
#[derive(Clone, Copy)]
struct Slot {
    map: Term,
    key: Term,
    /// As the variable has it.
    entry: Term,
}

impl Slot {
    fn of(m: &mut Machine<'_>, guard: &Value) -> Slot {
        let field = mirrors::tied_field(m, &guard.ty);
        let tied = m.terms.get(guard.term, field);
        Slot::named(m, &guard.ty, tied)
    }

    fn named(m: &mut Machine<'_>, guard: &Ty, tied: Term) -> Slot {
        let (key, entry) = (m.sort(&guard.args()[0]), m.sort(&guard.args()[1].option()));
        let [map, key, entry] = [
            ("slot.map", Sort::OPAQUE),
            ("slot.key", key),
            ("slot.entry", entry),
        ]
        .map(|(name, sort)| m.terms.function(name, vec![tied], sort));
        Slot { map, key, entry }
    }

    /// A last field for a guard of this type that stands for it.
    fn name(self, m: &mut Machine<'_>, guard: &Ty) -> Lowered<Term> {
        let tied = m.symbol("slot", Sort::OPAQUE)?;
        let own = Slot::named(m, guard, tied);
        let facts = [
            (own.map, self.map),
            (own.key, self.key),
            (own.entry, self.entry),
        ]
        .map(|(one, other)| m.terms.eq(one, other));
        let facts = m.terms.all(facts);
        m.inhale(facts)?;
        Ok(tied)
    }
}

/// The entry that the map itself has under `guard`.
fn entry_under(m: &mut Machine<'_>, guard: &Value) -> Term {
    if m.catalog.builtin(&guard.ty) == Some(Builtin::VacantSlot) {
        let value = m.sort(&guard.ty.args()[1]);
        return m.terms.none(value);
    }
    let content = m.terms.get(guard.term, CONTENT);
    m.terms.some(content)
}

/// The invariant of a guard of such a map.
pub fn agreement(m: &mut Machine<'_>, guard: &Value) -> Option<Conjunct> {
    let slot = m.plan.is_keyed(&guard.ty).then(|| Slot::of(m, guard))?;
    let (is_mirrored, actual) = (
        ties::is_tied_by(m, slot.map, Some(TieKind::Link)),
        entry_under(m, guard),
    );
    let agrees = m.terms.eq(actual, slot.entry);
    let holds = m.terms.implies(is_mirrored, agrees);
    Some(m.built_in(holds, "the map and its variable agree on this key"))
}

pub fn call_on_map(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Option<Term>> {
    let subject = call
        .arguments
        .first()
        .map_or(&call.result, |first| first.ty.referent());
    if !m.plan.is_keyed(subject) || !m.in_program() {
        return Ok(None);
    }
    let marks = [
        Mark::MakesMap,
        Mark::FindsKey,
        Mark::InsertsKey,
        Mark::RemovesKey,
        Mark::FillsEntry,
        Mark::OpensEntry,
        Mark::EmptiesEntry,
    ];
    let Some(mark) = marks
        .into_iter()
        .find(|&own| m.catalog.has_mark(&call.path, own))
    else {
        return Ok(None);
    };
    // So no code of the program's runs in these calls.
    let (key, value) = (&subject.args()[0], &subject.args()[1]);
    if !m.types.is_key(key)
        || !m.types.is_mathematical(value)
        || m.types.has_resources(value)
        || m.plan.counted_field(value).is_some()
    {
        return m.unsupported(format!(
            "a `{subject}` that a variable may mirror: its keys and values must be plain data"
        ));
    }
    for given in call.arguments.iter().skip(1) {
        m.escape(given, &Boundary::Call(call.described()))?;
    }
    Ok(Some(match (mark, &call.arguments[..]) {
        (Mark::MakesMap, []) => {
            let map = Value::new(subject, m.fresh(subject, "map")?.term);
            order::note_made(m, &map);
            ties::note_new(m, &map)?;
            map.term
        }
        (Mark::FindsKey | Mark::InsertsKey | Mark::RemovesKey, [map, key, rest @ ..]) => {
            use_key(m, mark, call, [map, key], rest.first())?
        }
        (Mark::FillsEntry, [entry, value]) => fill(m, entry, value.term, &call.result),
        (Mark::OpensEntry, [entry]) if m.types.has_pointers(&call.result) => {
            m.pointer_into(entry.term, Step::Field(0, CONTENT))?
        }
        (Mark::OpensEntry, [entry]) => {
            let entry = m.deref(entry)?;
            m.terms.get(entry.term, CONTENT)
        }
        (Mark::EmptiesEntry, [entry]) => empty(m, entry)?,
        _ => return Ok(None),
    }))
}

fn use_key(
    m: &mut Machine<'_>,
    mark: Mark,
    call: &CallSite,
    [map, key]: [&Value; 2],
    new: Option<&Value>,
) -> Lowered<Term> {
    let (map, key) = (m.deref(map)?, m.deref(key)?);
    let (key_ty, value_ty) = (&map.ty.args()[0], &map.ty.args()[1]);
    let are_texts = [&key.ty, key_ty]
        .into_iter()
        .all(|ty| matches!(*m.types.shape(ty), Shape::Text));
    if key.ty != *key_ty.referent() && !are_texts {
        return m.unsupported(format!(
            "looking for a `{}` in a `{}` that a variable may mirror",
            key.ty, map.ty
        ));
    }
    let value_sort = m.sort(value_ty);
    let new = match (mark, new) {
        (Mark::FindsKey, _) => None,
        (_, Some(new)) => Some(m.terms.some(new.term)),
        (_, None) => Some(m.terms.none(value_sort)),
    };
    let guard = m
        .catalog
        .guard_in(&call.result)
        .map(|own| m.types.role(own));
    let only_reads = new.is_none()
        && match guard {
            Some(role) => matches!(role, Some(Role::Guard { writes: false, .. })),
            None => call.result == Ty::bool(),
        };
    if new.is_some() {
        safety::note_change(m, &format!("`{}`", call.described()), Term::TRUE);
    }
    steps::visible(m, "using this map", Term::TRUE);
    m.exhale_borrowed(Owner::Unknown, &Boundary::Call(call.described()))?;
    order::check_order(
        m,
        &map,
        Term::TRUE,
        if only_reads {
            Mode::Recursive
        } else {
            Mode::Exclusive
        },
        &[],
    )?;

    let (identity, old) = (
        counting::identity_of(m, &map),
        m.fresh(&value_ty.option(), "entry")?.term,
    );
    let access = KeyAccess {
        map: identity,
        key: key.term,
        old,
        new,
    };
    match &mut m.state.step {
        Some(step) => step.linked = Some(Linked::Key(access)),
        None if new.is_some() => ties::require_unlinked(m, identity),
        None => {}
    }
    let (is_there, value) = (m.terms.is_some(old), m.terms.unwrapped(old));
    match mark {
        Mark::InsertsKey => Ok(old),
        Mark::RemovesKey => {
            let pair = m.terms.record(vec![key.term, value]);
            Ok(m.terms.some_if(is_there, pair))
        }
        _ if call.result == Ty::bool() => Ok(is_there),
        _ => lock_key(
            m,
            &map,
            Slot {
                map: identity,
                key: key.term,
                entry: old,
            },
            &call.result,
        ),
    }
}

/// `result` is an entry, or an `Option` of a guard.
fn lock_key(m: &mut Machine<'_>, map: &Value, slot: Slot, result: &Ty) -> Lowered<Term> {
    let (taken, tied) = (order::note_taken(m, map), slot.name(m, &map.ty)?);
    let (is_there, value) = (m.terms.is_some(slot.entry), m.terms.unwrapped(slot.entry));
    safety::note_acquired(m, taken, value);
    let (zero, unit, sort) = (m.terms.int(0), m.terms.unit(), m.sort(result));
    let [occupied, vacant] =
        [value, unit].map(|content| m.terms.record(vec![content, zero, zero, taken, tied]));
    if result.is_option() {
        return Ok(m.terms.some_if(is_there, occupied));
    }
    let [occupied, vacant] = [(0, occupied), (1, vacant)]
        .map(|(variant, guard)| m.terms.build(sort, variant, vec![guard]));
    Ok(m.terms.ite(is_there, occupied, vacant))
}

fn fill(m: &mut Machine<'_>, entry: &Value, value: Term, guard: &Ty) -> Term {
    let tied = mirrors::tied_field(m, guard);
    let filled = |m: &mut Machine<'_>, vacant: Term| {
        let (zero, [taken, tied]) = (
            m.terms.int(0),
            [TAKEN, tied].map(|field| m.terms.get(vacant, field)),
        );
        m.terms.record(vec![value, zero, zero, taken, tied])
    };
    if m.types.role(&entry.ty) != Some(Role::Enum) {
        safety::note_change(m, "filling this entry", Term::TRUE);
        return filled(m, entry.term);
    }
    let ([occupied, vacant], is_vacant) = (
        [0, 1].map(|variant| m.terms.field(entry.term, variant, 0)),
        m.terms.is(entry.term, 1),
    );
    safety::note_change(m, "filling this entry", is_vacant);
    let vacant = filled(m, vacant);
    m.terms.ite(is_vacant, vacant, occupied)
}

/// This releases the key.
fn empty(m: &mut Machine<'_>, entry: &Value) -> Lowered<Term> {
    let (slot, value) = (Slot::of(m, entry), m.terms.get(entry.term, CONTENT));
    steps::visible(m, "releasing this lock", Term::TRUE);
    safety::note_change(m, "removing this entry", Term::TRUE);
    let (is_mirrored, is_there) = (
        ties::is_tied_by(m, slot.map, Some(TieKind::Link)),
        m.terms.is_some(slot.entry),
    );
    let is_left = m.terms.and(is_mirrored, is_there);
    let agrees = m.terms.not(is_left);
    m.require(agrees, Rule::Tie(Untied::OtherAction));
    Ok(value)
}

/// The thread's guards of the map that `link` is for, which is `variable` of some state.
fn guards_of(m: &mut Machine<'_>, link: &Value, variable: Term) -> Lowered<Vec<(Holding, Slot)>> {
    let mut found = Vec::new();
    for mut guard in holdings::holdings(m) {
        if guard.is_own_guard() && m.plan.is_keyed(&guard.value.ty) {
            let slot = Slot::of(m, &guard.value);
            if fits(m, variable, slot.key, slot.entry) {
                let is_its = ties::is_for(m, link, slot.map)?;
                guard.when = m.terms.and(guard.when, is_its);
                found.push((guard, slot));
            }
        }
    }
    Ok(found)
}

fn fits(m: &mut Machine<'_>, variable: Term, key: Term, entry: Term) -> bool {
    let sorts = SortKind::Array(m.terms.sort_of(key), m.terms.sort_of(entry));
    m.terms.sort(sorts) == m.terms.sort_of(variable)
}

/// The links among `tokens` that may be of such maps, with their variables.
fn links<'t>(m: &mut Machine<'_>, tokens: &'t [Value]) -> Vec<(&'t Value, usize)> {
    let link = |token: &'t Value| match m.types.role(token.ty.referent()) {
        Some(Role::Link { variable, .. }) if m.plan.is_link_of_tie(token.ty.referent()) => {
            Some((token, variable))
        }
        _ => None,
    };
    tokens.iter().filter_map(link).collect()
}

/// `state` agrees with the keys that the thread holds.
pub(super) fn learn(m: &mut Machine<'_>, tokens: &[Value], state: Term) -> Lowered<()> {
    for (link, variable) in links(m, tokens) {
        let map = m.terms.get(state, variable);
        for (guard, slot) in guards_of(m, link, map)? {
            let actual = m.terms.select(map, slot.key);
            let agrees = m.terms.eq(actual, slot.entry);
            let fact = m.terms.implies(guard.when, agrees);
            m.inhale(fact)?;
        }
    }
    Ok(())
}

/// If `access` writes: the variable that mirrors its map, and its value after a step from `before` with these tokens.
pub(super) fn after_access(
    m: &mut Machine<'_>,
    access: &KeyAccess,
    tokens: &[Value],
    before: Term,
) -> Lowered<Option<(usize, Term)>> {
    for (link, variable) in links(m, tokens) {
        let map = m.terms.get(before, variable);
        if fits(m, map, access.key, access.old) {
            let (is_its, actual) = (
                ties::is_for(m, link, access.map)?,
                m.terms.select(map, access.key),
            );
            let agrees = m.terms.eq(actual, access.old);
            let fact = m.terms.implies(is_its, agrees);
            m.inhale(fact)?;
            if let Some(new) = access.new {
                m.require(is_its, Rule::Tie(Untied::OtherChannel));
                return Ok(Some((variable, m.terms.store(map, access.key, new))));
            }
        }
    }
    if access.new.is_some() {
        ties::require_unlinked(m, access.map);
    }
    Ok(None)
}

/// Takes the variable of `link` from `old` to `new`. Tells when the thread holds each key that changes exclusively.
pub(super) fn write(m: &mut Machine<'_>, link: &Value, old: Term, new: Term) -> Lowered<Term> {
    let mut explained = old;
    for (guard, slot) in guards_of(m, link, old)? {
        let may_write =
            guard.is_exclusive && matches!(guard.role, Role::Guard { writes: true, .. });
        if let Some(location) = guard.location.filter(|_| may_write) {
            let [entry, unchanged] = [new, explained].map(|map| m.terms.select(map, slot.key));
            let own = m.terms.ite(guard.when, entry, unchanged);
            explained = m.terms.store(explained, slot.key, own);
            let (tied, field) = (
                Slot { entry, ..slot }.name(m, &guard.value.ty)?,
                mirrors::tied_field(m, &guard.value.ty),
            );
            m.write_at(&location.then(Step::Field(0, field)), guard.when, tied);
        }
    }
    Ok(m.terms.eq(explained, new))
}

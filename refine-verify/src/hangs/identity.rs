//! Whether two paths may lead to one object, and whether two events can happen at the same time.

use super::event::{Access, MANY, Runner};
use super::homes::Trail;
use super::value::{Birth, Node, Step, Value};
use super::world::{Deed, World};
use crate::catalog::{Builtin, Class, Ownership};
use crate::mir::{Ty, TyKind};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::RefCell;

/// Paths of one kind are alike to `World::may_be_same`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Kind(usize);

#[derive(PartialEq, Eq, Hash)]
struct Identity {
    /// Unless only the trails count.
    path: Option<Value>,
    /// Whether it starts at a static or a new object, and so is no object that starts at another.
    is_rooted: bool,
    trails: Vec<Trail>,
}

#[derive(Default)]
pub struct Identities(RefCell<Known>);

#[derive(Default)]
struct Known {
    all: IndexSet<Identity, FxBuildHasher>,
    kinds: FxHashMap<Value, Kind>,
    matches: FxHashMap<(Kind, Kind), bool>,
}

/// Why two events can happen at the same time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Overlap {
    Never,
    /// Code that is not read may run them so.
    Possible,
    /// The crate itself spawns the threads.
    Shown,
}

impl World<'_> {
    pub fn is_rooted(&self, object: Value) -> bool {
        let values = &self.summaries.values;
        match values.node(values.root(object)) {
            Node::Static(_) | Node::Record(..) => true,
            Node::Born(origin) => matches!(origin.kind, Birth::Made | Birth::Thread),
            _ => false,
        }
    }

    /// Whether its path leads through nothing that another object may have been put into.
    pub fn is_direct(&self, object: Value) -> bool {
        let steps = self.summaries.values.steps(object);
        steps.iter().all(|step| matches!(step, Step::Field { .. }))
    }

    /// Whether it is reached from a static or from an entry point's parameter, and not through a collection.
    pub fn is_lasting(&self, object: Value) -> bool {
        let values = &self.summaries.values;
        let is_static = matches!(values.node(values.root(object)), Node::Static(_));
        (is_static || values.birth(object) == Some(Birth::Given))
            && !(values.steps(object).iter())
                .any(|step| matches!(step, Step::Item(_) | Step::Message(_)))
    }

    /// The type of the entry point's parameter that its path starts at.
    pub fn given_type(&self, object: Value) -> Option<&Ty> {
        let origin = self.summaries.values.origin(object)?;
        let body = self.summaries.krate.body(origin.site.body);
        (origin.kind == Birth::Given).then(|| &body.locals[usize::MAX - origin.slot])
    }

    pub fn kind(&self, object: Value) -> Kind {
        let known = &mut *self.identities.0.borrow_mut();
        *known.kinds.entry(object).or_insert_with(|| {
            let all = &self.summaries;
            let mut trails = all.homes.trails(&all.values, object);
            for trail in &mut trails {
                trail.retain(|step| !step.is_named() || self.is_telling(step));
            }
            trails.retain(|trail| trail.iter().any(Step::is_named));
            let is_rooted = self.is_rooted(object);
            let has_number = (all.values.steps(object).iter())
                .any(|step| matches!(step, Step::Item(index) if all.values.int(*index).is_some()));
            let identity = Identity {
                path: (is_rooted || has_number || trails.is_empty()).then_some(object),
                is_rooted,
                trails,
            };
            Kind(known.all.insert_full(identity).0)
        })
    }

    /// Whether it is known well enough that any other path to it would be recognised.
    pub fn is_named(&self, object: Value) -> bool {
        let kind = self.kind(object);
        !self.identities.0.borrow().all[kind.0].trails.is_empty()
    }

    fn field_type(&self, step: &Step) -> Option<&Ty> {
        let Step::Field {
            owner,
            variant,
            index,
        } = step
        else {
            return None;
        };
        self.summaries.krate.any_field_type(owner, *variant, *index)
    }

    /// A field that holds any type, or that of a generic lock or pointer, is on the way to objects of all kinds.
    pub fn is_telling(&self, step: &Step) -> bool {
        let (krate, Step::Field { owner, .. }) = (self.summaries.krate, step) else {
            return false;
        };
        let Some(definition) = krate.definition(&Ty::named(owner, [])) else {
            return false;
        };
        let is_wrapper = definition.variants.iter().all(|own| {
            own.fields.iter().all(|name| name.parse::<u8>().is_ok()) || own.fields.len() == 1
        });
        let is_raw_pointer = |ty: &Ty| {
            matches!(ty.kind(), TyKind::RawPointer(_))
                || self.summaries.catalog.builtin(ty) == Some(Builtin::NonNull)
        };
        let content = self
            .field_type(step)
            .and_then(|ty| self.summaries.catalog.content(ty));
        if self.field_type(step).is_some_and(|ty| {
            self.summaries.is_of_any_type(ty)
                || is_wrapper && is_raw_pointer(ty) && ty.mentions(|part| krate.is_parameter(part))
        }) {
            return false;
        }
        !(is_wrapper && content.is_some_and(|own| krate.is_parameter(&own)))
    }

    fn is_pointer(&self, ty: &Ty) -> bool {
        ty.mentions(|part| {
            matches!(part.kind(), TyKind::Shared(_) | TyKind::RawPointer(_))
                || matches!(
                    self.summaries.catalog.class(part),
                    Some(
                        Class::Pointer(Ownership::Shared | Ownership::Weak)
                            | Class::Intrinsic(Builtin::NonNull)
                    )
                )
        })
    }

    fn trails_meet(&self, one: &Trail, other: &Trail) -> bool {
        let mut is_told = false;
        for (own, its) in one.iter().rev().zip(other.iter().rev()) {
            match (own, its) {
                _ if own == its => is_told |= own.is_named(),
                // Two types may point to one struct.
                (Step::Field { owner, .. }, Step::Field { owner: another, .. }) => {
                    let points = |step| self.field_type(step).is_some_and(|ty| self.is_pointer(ty));
                    return is_told && owner != another && points(own) && points(its);
                }
                _ => return false,
            }
        }
        is_told
    }

    /// Whether the two differ at most in indices that may be equal.
    pub fn paths_meet(&self, one: Value, other: Value) -> bool {
        let values = &self.summaries.values;
        match (values.node(one), values.node(other)) {
            (Node::Unknown | Node::Lost, _) => false,
            (Node::Step(base, own), Node::Step(another, its)) => {
                self.steps_meet(own, its) && self.paths_meet(*base, *another)
            }
            _ => one == other,
        }
    }

    fn steps_meet(&self, one: &Step, other: &Step) -> bool {
        let values = &self.summaries.values;
        match (one, other) {
            (Step::Item(own), Step::Item(its)) => values
                .int(*own)
                .zip(values.int(*its))
                .is_none_or(|(own, its)| own == its),
            _ => one == other,
        }
    }

    pub fn may_be_same(&self, one: Value, other: Value) -> bool {
        let kinds = (self.kind(one), self.kind(other));
        let known = &mut *self.identities.0.borrow_mut();
        *known.matches.entry(kinds).or_insert_with(|| {
            let (one, other) = (&known.all[kinds.0.0], &known.all[kinds.1.0]);
            if let Some((own, its)) = one.path.zip(other.path) {
                let values = &self.summaries.values;
                let mut steps = values
                    .steps(own)
                    .into_iter()
                    .rev()
                    .zip(values.steps(its).into_iter().rev());
                let differs = steps.any(|(own, its)| {
                    matches!((&own, &its), (Step::Item(_), Step::Item(_)))
                        && !self.steps_meet(&own, &its)
                });
                if self.paths_meet(own, its) {
                    return true;
                } else if differs || one.is_rooted && other.is_rooted {
                    return false;
                }
            }
            (one.trails.iter()).any(|own| other.trails.iter().any(|its| self.trails_meet(own, its)))
        })
    }

    /// The same for a handle or an end of a channel, which may have been put into a collection or sent.
    pub fn may_stand_for_same(&self, one: Value, other: Value) -> bool {
        let all = |own: Value| {
            let meanings = self.meanings.get(&own).into_iter().flatten();
            meanings.copied().chain([own])
        };
        all(one).any(|own| all(other).any(|its| self.may_be_same(own, its)))
    }

    /// Whether only the thread that has made the object, or has a `&mut` of it, can reach it at this point.
    pub fn is_unshared(&self, deed: &Deed, object: Value) -> bool {
        let values = &self.summaries.values;
        let Some(origin) = values
            .origin(object)
            .filter(|_| deed.key.threads.is_empty() && deed.beside.is_empty())
        else {
            return false;
        };
        match origin.kind {
            Birth::Made => true,
            Birth::Given => {
                let body = self.summaries.krate.body(origin.site.body);
                let steps = values.steps(object);
                let mut types = steps.iter().map(|step| self.field_type(step));
                !body.is_closure()
                    && !steps.is_empty()
                    && self
                        .given_type(object)
                        .is_some_and(|ty| !self.is_pointer(ty))
                    && types.all(|ty| ty.is_some_and(|ty| !self.is_pointer(ty)))
            }
            _ => false,
        }
    }

    /// The two may be one event, which two threads run.
    pub fn overlap(&self, one: &Deed, other: &Deed) -> Overlap {
        if one.entry == other.entry
            && let Some(runner) = Self::side_by_side(one, other)
        {
            return match runner {
                Runner::Callback => Overlap::Possible,
                _ => Overlap::Shown,
            };
        }
        let values = &self.summaries.values;
        let objects = |deed: &Deed| [Some(deed.key.object), deed.key.under.map(|hold| hold.lock)];
        let is_alone = |deed: &Deed| {
            let mut all = objects(deed).into_iter().flatten();
            all.any(|own| self.is_unshared(deed, own))
        };
        // Each call of an entry point makes its own.
        let is_new = |deed: &Deed| {
            let mut all = objects(deed).into_iter().flatten();
            all.any(|own| matches!(values.birth(own), Some(Birth::Made | Birth::Thread)))
        };
        let is_apart = is_alone(one)
            || is_alone(other)
            || one.entry == other.entry
                && (self.summaries.krate.is_main(one.entry) || is_new(one) || is_new(other));
        if is_apart {
            Overlap::Never
        } else {
            Overlap::Possible
        }
    }

    /// What runs beside the other, if the two are of one run of an entry point.
    fn side_by_side(one: &Deed, other: &Deed) -> Option<Runner> {
        let (own, its) = (&one.key.threads, &other.key.threads);
        let common = own
            .iter()
            .zip(its)
            .take_while(|(own, its)| own.id == its.id)
            .count();
        let many =
            (own.iter().zip(its).take(common)).filter(|(own, its)| own.count > 1 && its.count > 1);
        let first = own[common..]
            .iter()
            .filter(|thread| other.beside.contains(&thread.id));
        let second = its[common..]
            .iter()
            .filter(|thread| one.beside.contains(&thread.id));
        let found = many.map(|(own, _)| own).chain(first).chain(second).next()?;
        let is_callback = own
            .iter()
            .chain(its)
            .any(|thread| thread.runner == Runner::Callback);
        Some(if is_callback {
            Runner::Callback
        } else {
            found.runner
        })
    }

    /// How many threads may run it at once.
    pub fn copies(&self, deed: &Deed) -> u32 {
        match self.overlap(deed, deed) {
            Overlap::Possible => MANY,
            _ => (deed.key.threads.iter().map(|own| own.count)).fold(1, u32::saturating_mul),
        }
    }

    /// Whether a lock that both hold, other than the one that each is listed under, keeps them apart.
    pub fn share_a_gate(&self, one: &Deed, other: &Deed) -> bool {
        self.share_a_gate_besides(one, other, Value::UNKNOWN)
    }

    pub fn share_a_gate_besides(&self, one: &Deed, other: &Deed, ignored: Value) -> bool {
        let is_listed =
            |deed: &Deed, lock: Value| deed.key.under.is_some_and(|hold| hold.lock == lock);
        one.gates.iter().any(|&(lock, access)| {
            other.gates.iter().any(|&(its, mode): &(Value, Access)| {
                !(is_listed(one, lock) && is_listed(other, its))
                    && lock != ignored
                    && access.waits_for(mode)
                    && (self.may_be_same(lock, its) || lock == its)
            })
        })
    }
}

//! The permission to some keys of a map. A token's value is the map of its entries, and no two tokens
//! have a key in common. The keys that the map lacks belong to the ghost lock.

use crate::csl::{Rule, Term, Terms};
use crate::lower::exec::CallSite;
use crate::lower::{Lowered, Lowering, Value};

use crate::plan::Variable;

fn has_key(terms: &mut Terms, map: Term, key: Term) -> Term {
    let entry = terms.select(map, key);
    terms.is_some(entry)
}

impl Lowering<'_> {
    pub(super) fn call_on_entries(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let name = call.name().trim_start_matches("refine::");
        let Some((token, rest)) = call
            .arguments
            .split_first()
            .filter(|_| name.starts_with("Entries::") || name == "Share::into_entries")
        else {
            return Ok(None);
        };
        let (_, instance) = self.instance_of(token)?;
        let own = self.share_value(token)?;
        let ty = self.deref(token)?.ty;
        let map = self.shape(&ty).parts()[0].clone();
        self.require_transparent(&map)?;
        let (keys, empty) = (
            self.terms.array_sorts(own).0,
            self.empty_collection(&map).unwrap_or(own),
        );
        let entries = match (call.path.last(), rest) {
            ("into_entries", []) => own,
            ("none", []) => empty,
            ("take", [key]) => {
                let key = self.view(key)?;
                let (entry, absent) = (self.terms.select(own, key), self.terms.select(empty, key));
                let is_here = self.terms.is_some(entry);
                self.require(
                    is_here,
                    Rule::Missing {
                        what: "these entries may not have the key that is taken",
                    },
                );
                let left = self.terms.store(own, key, absent);
                self.set_share(token, left)?;
                self.terms.store(empty, key, entry)
            }
            ("join", [other]) => {
                self.require_one_instance(&call.arguments)?;
                let other = self.share_value(other)?;
                self.inhale_disjoint(own, other)?;
                let both = self.terms.tabulate(keys, |terms, key| {
                    let (is_own, [mine, theirs]) = (
                        has_key(terms, own, key),
                        [own, other].map(|map| terms.select(map, key)),
                    );
                    terms.ite(is_own, mine, theirs)
                });
                self.set_share(token, both)?;
                return Ok(Some(self.terms.unit()));
            }
            _ => return Ok(None),
        };
        Ok(Some(self.terms.record(vec![entries, instance])))
    }

    fn inhale_disjoint(&mut self, one: Term, other: Term) -> Lowered<()> {
        let disjoint = self
            .terms
            .for_every(self.terms.array_sorts(one).0, |terms, key| {
                let (in_one, in_other) = (has_key(terms, one, key), has_key(terms, other, key));
                let in_both = terms.and(in_one, in_other);
                terms.not(in_both)
            });
        self.inhale(disjoint)
    }

    pub(super) fn is_submap(&mut self, part: Term, whole: Term) -> Term {
        self.terms
            .for_every(self.terms.array_sorts(part).0, |terms, key| {
                let (is_owned, [own, actual]) = (
                    has_key(terms, part, key),
                    [part, whole].map(|map| terms.select(map, key)),
                );
                let agrees = terms.eq(own, actual);
                terms.implies(is_owned, agrees)
            })
    }

    /// A step takes the map from `old` to `new`, with these tokens of it.
    pub(super) fn write_entries(
        &mut self,
        variable: &Variable,
        tokens: &[&Value],
        old: Term,
        new: Term,
    ) -> Lowered<()> {
        let owned: Vec<Term> = tokens
            .iter()
            .map(|token| self.share_value(token))
            .collect::<Lowered<_>>()?;
        for (position, &one) in owned.iter().enumerate() {
            owned[..position]
                .iter()
                .try_for_each(|&other| self.inhale_disjoint(one, other))?;
        }
        let keys = self.terms.array_sorts(old).0;
        let key = self.terms.variable(keys);
        let [before, after] = [old, new].map(|map| self.terms.select(map, key));
        let unchanged = self.terms.eq(before, after);
        let (was_present, mut excuses) = (self.terms.is_some(before), vec![unchanged]);
        excuses.extend(owned.iter().map(|&own| has_key(&mut self.terms, own, key)));
        let excused = self.terms.any(excuses);
        let allowed = self.terms.implies(was_present, excused);
        let everywhere = self.terms.forall(key, allowed);
        self.require(
            everywhere,
            Rule::Permission {
                variable: variable.name.clone(),
                held: "entries that lack the key".into(),
            },
        );

        for (position, (token, own)) in tokens.iter().zip(owned).enumerate() {
            let updated = self.terms.tabulate(keys, |terms, key| {
                let was_present = has_key(terms, old, key);
                let is_added = terms.ite(was_present, Term::FALSE, Term::from_bool(position == 0));
                let is_owned = has_key(terms, own, key);
                let follows = terms.or(is_owned, is_added);
                let [after, absent] = [new, own].map(|map| terms.select(map, key));
                terms.ite(follows, after, absent)
            });
            self.set_share(token, updated)?;
        }
        Ok(())
    }
}

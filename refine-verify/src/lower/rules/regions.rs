//! The permission to a set of a map's keys, present or not. No two regions own one key.
//!
//! A region and `Entries` of one map cannot both exist, as each is made of the whole share.

use crate::csl::{Rule, Term};
use crate::lower::exec::CallSite;
use crate::lower::memory::Step;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::Ty;
use crate::plan::Variable;

/// The field with the set of its keys. Its value has no entry outside it.
pub(super) const OWNED: usize = 2;

impl Lowering<'_> {
    pub(in crate::lower) fn call_on_regions(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let name = call.name().trim_start_matches("refine::");
        let is_ours = name.starts_with("Region::") || name == "Share::into_region";
        let Some((token, rest)) = call.arguments.split_first().filter(|_| is_ours) else {
            return Ok(None);
        };
        let ((_, instance), region) = (self.instance_of(token)?, self.deref(token)?);
        let (entries, map) = (
            self.share_value(token)?,
            self.shape(&region.ty).parts()[0].clone(),
        );
        self.require_transparent(&map)?;
        let sort = self.terms.array_sorts(entries).0;
        if name == "Share::into_region" {
            let all = self.terms.constant_array(sort, Term::TRUE);
            return Ok(Some(self.terms.record(vec![entries, instance, all])));
        }
        let (owned, key) = (
            self.terms.get(region.term, OWNED),
            self.terms.variable(sort),
        );
        let is_owned = self.terms.select(owned, key);
        Ok(Some(match (call.path.last(), rest) {
            ("owns", [key]) => self.terms.select(owned, key.term),
            ("take", [condition]) => {
                let (member, answer) = (
                    Value::new(&map.args()[0], key),
                    Ty::named("refine::Ghost", [Ty::bool()]),
                );
                let is_taken = self.at_every(key, is_owned, member, condition, &answer)?;
                let is_left = self.terms.not(is_taken);
                let [taken, left] = [is_taken, is_left].map(|is_chosen| {
                    let is_in = self.terms.and(is_owned, is_chosen);
                    self.terms.lambda(key, is_in)
                });
                self.set_region(token, entries, left)?;
                let entries = self.restricted(entries, taken);
                self.terms.record(vec![entries, instance, taken])
            }
            ("join", [other]) => {
                self.require_one_instance(&call.arguments)?;
                let [theirs, their_keys] =
                    [0, OWNED].map(|field| self.terms.get(other.term, field));
                let [mine, theirs, is_theirs] =
                    [entries, theirs, their_keys].map(|array| self.terms.select(array, key));
                let (entry, is_in, is_in_both) = (
                    self.terms.ite(is_owned, mine, theirs),
                    self.terms.or(is_owned, is_theirs),
                    self.terms.and(is_owned, is_theirs),
                );
                let overlap = self.terms.exists(key, is_in_both);
                let disjoint = self.terms.not(overlap);
                self.inhale(disjoint)?;
                let [entries, owned] = [entry, is_in].map(|item| self.terms.lambda(key, item));
                self.set_region(token, entries, owned)?;
                self.terms.unit()
            }
            _ => return Ok(None),
        }))
    }

    fn restricted(&mut self, map: Term, owned: Term) -> Term {
        self.terms
            .tabulate(self.terms.array_sorts(map).0, |terms, key| {
                let [is_owned, entry] = [owned, map].map(|array| terms.select(array, key));
                let none = terms.build(terms.sort_of(entry), 0, Vec::new());
                terms.ite(is_owned, entry, none)
            })
    }

    fn set_region(&mut self, token: &Value, map: Term, owned: Term) -> Lowered<()> {
        let entries = self.restricted(map, owned);
        self.set_share(token, entries)?;
        let field = self.pointer_into(token.term, Step::Field(0, OWNED))?;
        self.store(field, owned)
    }

    pub(super) fn agrees_in_region(&mut self, entries: Term, owned: Term, map: Term) -> Term {
        let actual = self.restricted(map, owned);
        self.terms
            .for_every(self.terms.array_sorts(map).0, |terms, key| {
                let [own, actual] = [entries, actual].map(|array| terms.select(array, key));
                terms.eq(own, actual)
            })
    }

    /// A step takes the map from `old` to `new`, with these regions of it.
    pub(super) fn write_regions(
        &mut self,
        variable: &Variable,
        tokens: &[&Value],
        old: Term,
        new: Term,
    ) -> Lowered<()> {
        let key = self.terms.variable(self.terms.array_sorts(old).0);
        let [before, after] = [old, new].map(|map| self.terms.select(map, key));

        let mut excuses = vec![self.terms.eq(before, after)];
        for token in tokens {
            let region = self.deref(token)?.term;
            let owned = self.terms.get(region, OWNED);
            excuses.push(self.terms.select(owned, key));
            self.set_region(token, new, owned)?;
        }
        let excused = self.terms.any(excuses);
        let everywhere = self.terms.forall(key, excused);
        let held = "a region that may not own the key".into();
        self.require(
            everywhere,
            Rule::Permission {
                variable: variable.name.clone(),
                held,
            },
        );
        Ok(())
    }
}

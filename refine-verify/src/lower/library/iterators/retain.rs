//! `retain`, with a closure that only computes, of items that do nothing when they are dropped.

use super::adapters::Each;
use crate::csl::Term;
use crate::lower::memory::Shape;
use crate::lower::{Lowered, Lowering, Value};
use crate::mir::Ty;

impl Lowering<'_> {
    pub(super) fn retain(&mut self, pointer: &Value, test: &Value) -> Lowered<Option<Term>> {
        let whole = self.load(pointer)?;
        if self.ghost.is_some() || self.has_resources(&whole.ty) {
            return Ok(None);
        }
        let kept = match &*self.shape(&whole.ty) {
            Shape::Seq(..) => self.retained_items(&whole, test)?,
            Shape::Set(key) => self.retained_keys(&whole, key, None, test)?,
            Shape::Map(key, value) => self.retained_keys(&whole, key, Some(value), test)?,
            _ => None,
        };
        let Some(kept) = kept else {
            return Ok(None);
        };
        self.store(pointer.term, kept)?;
        Ok(Some(self.terms.unit()))
    }

    fn retained_items(&mut self, whole: &Value, test: &Value) -> Lowered<Option<Term>> {
        let Some(all) = self.listing(whole)? else {
            return Ok(None);
        };
        self.at_each_item(&all, &all.item.shared(), test, &Ty::bool())?
            .map(|passes| Ok(self.filtered(&all, passes)?.seq))
            .transpose()
    }

    fn retained_keys(
        &mut self,
        whole: &Value,
        key_ty: &Ty,
        value_ty: Option<&Ty>,
        test: &Value,
    ) -> Lowered<Option<Term>> {
        let (sort, keys) = (self.sort(key_ty), self.keys_of(whole));
        let key = self.terms.variable(sort);
        let entry = self.terms.select(whole.term, key);
        let each = Each {
            index: key,
            within: self.terms.select(keys, key),
            argument: Value::new(&key_ty.shared(), key),
            lent: value_ty.map(|ty| Value::new(ty, self.terms.unwrapped(entry))),
        };
        let Some((empty, passes)) =
            self.empty_collection(&whole.ty)
                .zip(self.at_each(each, test, &Ty::bool()))
        else {
            return Ok(None);
        };
        let kept = self.terms.tabulate(sort, |terms, key| {
            let [passes, entry, absent] =
                [passes, whole.term, empty].map(|array| terms.select(array, key));
            terms.ite(passes, entry, absent)
        });
        let kept_keys = self.keys_of(&Value::new(&whole.ty, kept));
        let [after, before] = [kept_keys, keys].map(|keys| self.terms.count(keys));
        let is_no_larger = self.terms.le(after, before);
        self.inhale(is_no_larger)?;
        Ok(Some(kept))
    }
}

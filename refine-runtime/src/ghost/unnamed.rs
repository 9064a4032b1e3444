//! What a step writes without naming the shares, which it then cannot update. They look here.

use super::StateVariable;
use crate::math::Structural;
use parking_lot::Mutex;

/// The shares of one variable own this together, and the instance points to it.
pub(super) struct LastWrite<V: StateVariable>(Mutex<Option<Write<V::Content>>>);

struct Write<T: 'static> {
    number: u64,
    value: T,
    /// A share cannot replace a value that it has lent out, so this copy is never freed.
    lent: Option<&'static T>,
}

impl<V: StateVariable> LastWrite<V> {
    pub(super) fn none() -> Self {
        LastWrite(Mutex::new(None))
    }

    /// How many such writes there have been.
    pub(super) fn number(&self) -> u64 {
        self.0.lock().as_ref().map_or(0, |write| write.number)
    }

    /// The value, if there have been more than `seen` writes.
    pub(super) fn after(&self, seen: u64) -> Option<V::Content> {
        let last = self.0.lock();
        let write = last.as_ref().filter(|write| write.number > seen)?;
        Some(write.value.duplicate())
    }

    pub(super) fn lend_after(&self, seen: u64) -> Option<&'static V::Content> {
        let mut last = self.0.lock();
        let Write { value, lent, .. } = last.as_mut().filter(|write| write.number > seen)?;
        Some(lent.get_or_insert_with(|| Box::leak(Box::new(value.duplicate()))))
    }
}

/// The same, whatever the variable.
pub(crate) trait Unnamed<M>: Send + Sync {
    fn variable(&self) -> &'static str;
    fn follow(&self, before: &M, after: &M);
}

impl<V: StateVariable> Unnamed<V::State> for LastWrite<V> {
    fn variable(&self) -> &'static str {
        V::NAME
    }

    fn follow(&self, before: &V::State, after: &V::State) {
        if !V::get(before).same(V::get(after)) {
            let number = self.number() + 1;
            *self.0.lock() = Some(Write {
                number,
                value: V::get(after).duplicate(),
                lent: None,
            });
        }
    }
}

//! A collection of tokens that takes no memory.

use super::Erasable;
use super::token::{Token, if_checked};
use crate::check::{CHECKED, violation};
use crate::math::view::Viewed;
use crate::math::{Mathematical, Stored, undefined};
use crate::spec::At;
use std::collections::BTreeMap;
use std::fmt;
use std::panic::Location;

/// A map from keys to tokens. Unlike a `Vec` or a `HashMap` of them, a release build does not have it.
/// A spec can use `contains_key` and `tokens[key]`.
///
/// ```
/// # use refine::prelude::*;
/// # #[ats] mod tally { pub struct State { count: Int } #[init] fn init(s: &State) -> bool { s.count == 0 }
/// # #[action] fn bump(s: &mut State) { s.count += 1; } }
/// # fn main() {
/// let mut shelf: Tokens<Int, Share<tally::count>> = Tokens::new();
/// shelf.put(7, start!(tally { count: 0 }, shares(count)));
/// prove!(shelf[7] == 0);
/// let _count = shelf.take(7);
/// # }
/// ```
pub struct Tokens<K: Mathematical, T: Token>(pub(super) Erasable<Content<K, T>>);

pub(super) enum Content<K, T> {
    Listed(BTreeMap<Stored<K>, T>),
    /// Only the proof knows the keys. The tokens hold no data, so this one stands for all.
    Alike(T, fn() -> T),
}

impl<K: Mathematical, T: Token> Tokens<K, T> {
    /// No tokens.
    #[inline(always)]
    pub fn new() -> Self {
        Tokens(Erasable::new(|| Content::Listed(BTreeMap::new())))
    }

    /// Stores `token` under `key`, and drops any token that was there.
    #[inline(always)]
    pub fn put(&mut self, key: impl Viewed<View = K>, token: T) {
        if CHECKED && let Content::Listed(tokens) = self.0.get_mut() {
            tokens.insert(Stored(key.view()), token);
        }
    }

    /// Removes the token of `key`, which must be here.
    #[inline(always)]
    #[cfg_attr(debug_assertions, track_caller)]
    pub fn take(&mut self, key: impl Viewed<View = K>) -> T {
        let at = Location::caller();
        if_checked(|| match (self.0.get_mut(), Stored(key.view())) {
            (Content::Alike(_, make), _) => make(),
            (Content::Listed(tokens), key) => tokens.remove(&key).unwrap_or_else(|| {
                violation(format_args!("these tokens lack the key {key:?}"), at)
            }),
        })
    }

    /// For specs: whether `key` has a token.
    pub fn contains_key(&self, key: K) -> bool {
        match self.0.get() {
            Content::Listed(tokens) => tokens.contains_key(&Stored(key)),
            Content::Alike(..) => crate::spec::proof_only(),
        }
    }
}

impl<K: Mathematical, T: Token> At<K> for Tokens<K, T> {
    type Item = T;

    #[track_caller]
    fn refine_at(&self, key: K) -> &T {
        let key = Stored(key);
        match self.0.get() {
            Content::Alike(any, _) => any,
            Content::Listed(tokens) => match tokens.get(&key) {
                Some(token) => token,
                None => undefined(format_args!("these tokens lack the key {key:?}")),
            },
        }
    }
}

impl<K: Mathematical, T: Token> Default for Tokens<K, T> {
    #[inline(always)]
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Mathematical, T: Token> fmt::Debug for Tokens<K, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Tokens")
    }
}

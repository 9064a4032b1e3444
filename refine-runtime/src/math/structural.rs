//! What checks, traces and searches need of a value.
//!
//! It does not go by `Clone`, `Ord` and the like, which a program's type may lack or may implement in any way.

use super::Mathematical;
use crate::trace::{Datum, Json};
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

/// A value, or a field of one. Each method goes by the parts alone, as the verifier does.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a part of a mathematical value",
    note = "use integers, `bool`, `char`, text, times, std's collections, and types that derive `refine::Value`"
)]
pub trait Structural: Sized + 'static {
    /// What a spec writes for it, such as `Int` for a `u8`.
    type Given: Mathematical;

    /// Undefined if it does not fit.
    fn from_given(given: Self::Given) -> Self;

    fn to_given(&self) -> Self::Given;

    fn duplicate(&self) -> Self;

    fn same(&self, other: &Self) -> bool {
        self.to_given().same(&other.to_given())
    }

    fn compare(&self, other: &Self) -> Ordering {
        self.to_given().compare(&other.to_given())
    }

    fn hash_into<H: Hasher>(&self, state: &mut H) {
        self.to_given().hash_into(state);
    }

    fn show(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_given().show(f)
    }

    fn datum(&self) -> &dyn Datum {
        self
    }

    // A build that neither checks nor explores leaves out a type's own versions of the rest.

    fn to_itf(&self) -> Json {
        Json::Null
    }

    fn from_itf(_json: &Json) -> Option<Self> {
        None
    }

    /// Names each part in which `later` differs by a fingerprint. Only a map has more than one part.
    fn changed_parts(&self, _later: &Self) -> Vec<u64> {
        vec![0]
    }

    /// All values, if they are few.
    fn every() -> Option<Vec<Self>> {
        None
    }

    /// Empty, where the type has such a value. `None` if making one takes a value of the types in `open`.
    fn simplest(_open: &mut Vec<std::any::TypeId>) -> Option<Self> {
        None
    }

    fn any() -> Self {
        Self::simplest(&mut Vec::new()).expect("refine: this type has no finite value")
    }
}

/// What `..` stands for in `start!`.
pub fn blank<T: Structural>() -> T {
    T::any()
}

/// `make`, unless it is running already. So a recursive type tries its next variant.
pub fn unless_open<T: 'static>(
    open: &mut Vec<std::any::TypeId>,
    make: impl FnOnce(&mut Vec<std::any::TypeId>) -> Option<T>,
) -> Option<T> {
    let own = std::any::TypeId::of::<T>();
    if open.contains(&own) {
        return None;
    }
    open.push(own);
    let made = make(open);
    open.pop();
    made
}

/// What a spec gives to a constructor, a field or an action.
#[inline]
#[track_caller]
pub fn as_field<T: Structural>(given: T::Given) -> T {
    T::from_given(given)
}

pub const fn is_field<T: Structural>() {}

/// Gives a value std's traits, for the collections that hold it.
pub(crate) struct Stored<T>(pub(crate) T);

impl<T: Structural> Clone for Stored<T> {
    fn clone(&self) -> Self {
        Stored(self.0.duplicate())
    }
}

impl<T: Structural> PartialEq for Stored<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0.same(&other.0)
    }
}

impl<T: Structural> Eq for Stored<T> {}

impl<T: Structural> PartialOrd for Stored<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: Structural> Ord for Stored<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.compare(&other.0)
    }
}

impl<T: Structural> Hash for Stored<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash_into(state);
    }
}

impl<T: Structural> fmt::Debug for Stored<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.show(f)
    }
}

/// The traits of a persistent collection of `Stored` values. A derive would demand them of the values.
macro_rules! collection_traits {
    ($name:ident<$($param:ident),*>) => {
        impl<$($param: Mathematical),*> Clone for $name<$($param),*> {
            fn clone(&self) -> Self {
                $name(self.0.clone())
            }
        }

        impl<$($param: Mathematical),*> PartialEq for $name<$($param),*> {
            fn eq(&self, other: &Self) -> bool {
                self.0.ptr_eq(&other.0) || self.0 == other.0
            }
        }

        impl<$($param: Mathematical),*> Eq for $name<$($param),*> {}

        impl<$($param: Mathematical),*> PartialOrd for $name<$($param),*> {
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl<$($param: Mathematical),*> Ord for $name<$($param),*> {
            fn cmp(&self, other: &Self) -> std::cmp::Ordering {
                self.0.cmp(&other.0)
            }
        }

        /// Without the length, two collections in a row could not be told apart.
        impl<$($param: Mathematical),*> std::hash::Hash for $name<$($param),*> {
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                (self.0.len(), &self.0).hash(state);
            }
        }
    };
}

pub(super) use collection_traits;

/// The methods of `Structural` for a value whose own traits are right.
macro_rules! by_own_traits {
    () => {
        type Given = Self;

        #[inline]
        fn from_given(given: Self) -> Self {
            given
        }

        #[inline]
        fn to_given(&self) -> Self {
            Clone::clone(self)
        }

        #[inline]
        fn duplicate(&self) -> Self {
            Clone::clone(self)
        }

        #[inline]
        fn same(&self, other: &Self) -> bool {
            self == other
        }

        #[inline]
        fn compare(&self, other: &Self) -> std::cmp::Ordering {
            Ord::cmp(self, other)
        }

        #[inline]
        fn hash_into<H: std::hash::Hasher>(&self, state: &mut H) {
            std::hash::Hash::hash(self, state);
        }

        fn show(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            std::fmt::Debug::fmt(self, f)
        }
    };
}

pub(crate) use by_own_traits;

//! The operations on values that take Rust code to model. `lower::library` has that code.
//!
//! A spec file writes `intrinsic(family::operation)`. The operation is by default the function's own name.

use crate::mir::Arithmetic;
use strum::EnumString;

macro_rules! families {
    ($($(#[$doc:meta])* $word:literal $family:ident { $($operation:ident $([$($name:literal)*])?),* $(,)? })*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Intrinsic {
            $($family($family)),*
        }

        impl Intrinsic {
            pub(super) fn named(family: &str, operation: &str) -> Option<Intrinsic> {
                match family {
                    $($word => operation.parse().ok().map(Intrinsic::$family),)*
                    _ => None,
                }
            }
        }

        $(
            $(#[$doc])*
            #[derive(Clone, Copy, Debug, PartialEq, EnumString)]
                        #[strum(serialize_all = "snake_case")]
            #[allow(clippy::enum_variant_names, reason = "they are named after std's functions")]
            pub enum $family {
                $($(#[strum($(serialize = $name),*)])? $operation),*
            }
        )*
    };
}

families! {
    /// std's traits, which go by the class of the type.
    "traits" Traits {
        Call ["call" "call_mut" "call_once"],
        Clone, Default, Deref, DerefMut, From, Into,
        TryFrom ["try_from" "try_into"],
        Index ["index" "index_mut"],
        ToOwned,
    }
    "operator" Operator {
        Add ["add" "add_assign"],
        Sub ["sub" "sub_assign"],
        Mul ["mul" "mul_assign"],
        Div ["div" "div_assign"],
        Rem ["rem" "rem_assign"],
        Neg, Bitand, Bitor, Bitxor, Shl, Shr,
    }
    "compare" Compare { Eq, Ne, Lt, Le, Gt, Ge, Min, Max, Cmp, PartialCmp }
    "memory" Memory {
        Drop, Forget, Replace, Take, Swap, Discriminant, SizeOf, Then, ThenSome, TakeKept, DropKept,
        Exit ["exit" "abort"],
        Panic,
    }
    "integer" Integer {
        Abs, UnsignedAbs, AbsDiff, Pow, DivEuclid, RemEuclid, IsMultipleOf, NonZero,
        CheckedAdd, CheckedSub, CheckedMul, CheckedDiv, CheckedRem,
        WrappingAdd, WrappingSub, WrappingMul,
        OverflowingAdd, OverflowingSub, OverflowingMul,
        SaturatingAdd, SaturatingSub, SaturatingMul,
    }
    /// `Option`, `Result` and `?`.
    "fallible" Fallible {
        IsGood ["is_some" "is_ok"],
        IsBad ["is_none" "is_err"],
        IsGoodAnd ["is_some_and" "is_ok_and"],
        Unwrap ["unwrap" "expect"],
        UnwrapErr ["unwrap_err" "expect_err"],
        IsNoneOr, AsRef, AsMut, AsDeref, Copied, Cloned, Take, UnwrapOr, UnwrapOrElse, UnwrapOrDefault,
        Ok, Err, OkOr, OkOrElse, OrElse, Map, AndThen, MapErr, MapOr, MapOrElse, Inspect, InspectErr, Filter,
        GetOrInsert, GetOrInsertWith, Branch, FromResidual,
    }
    "sequence" Sequence {
        New ["new" "with_capacity"], FromArray, Repeat, NewUninit,
        Len, IsEmpty, ToVec, Concat, Contains, SplitAtMut, Reserve, PushFront, PopFront, Clear, Swap, Remove, Insert,
        AsSlice ["as_slice" "as_mut_slice"],
        Index ["index" "slice"],
        Get ["get" "get_mut"],
        First ["first" "first_mut" "front" "front_mut"],
        Last ["last" "last_mut" "back" "back_mut"],
        Push ["push" "push_back"],
        Pop ["pop" "pop_back"],
    }
    "heap" Heap { New ["new" "with_capacity"], Len, IsEmpty, Peek, Push, Pop, Clear }
    "text" Text { New ["new" "with_capacity"], Len, IsEmpty, AsStr, Clear, PushStr, Push }
    /// Also for sets.
    "map" Map {
        New ["new" "with_capacity"], Len, IsEmpty, Clear, Get, GetMut, Index, Entry, Insert, Remove, PopFirst, PopLast, HashOne,
        Contains ["contains" "contains_key"],
        First ["first" "first_key_value"],
        Last ["last" "last_key_value"],
    }
    "entry" MapEntry {
        Key, Get, Insert, Remove, OrInsert, OrInsertWith, OrDefault, AndModify,
        GetMut ["get_mut" "into_mut"],
    }
    "iterate" Iterate {
        Iter ["iter" "iter_mut"],
        Values ["values" "values_mut"],
        IntoIter, Keys, Drain, Retain, Extend, Next, NewRange, Contains,
        Enumerate, Zip, Rev, Copied, Cloned, Take, Skip, StepBy, Chain, Map, Filter, FilterMap,
        Collect, Fold, ForEach, TryForEach, Count, Sum, Last, Min, Max, MinByKey, MaxByKey, Any, All, Position, Find,
    }
    "time" Time {
        Zero, Longest, Now, Elapsed, IsZero, CheckedAdd, CheckedSub, SaturatingAdd, CheckedDurationSince,
        DurationSince ["duration_since" "saturating_duration_since" "saturating_sub"],
        FromNanos, FromMicros, FromMillis, FromSecs, AsNanos, AsMicros, AsMillis, AsSecs,
        SubsecNanos, SubsecMicros, SubsecMillis,
    }
    "format" Format {
        Literal, Template, Display, Debug, Pointer, OtherArgument, Render ["format"], ToString, WriteStr, WriteFmt,
    }
    "stream" StreamUse {
        Stdin, Stdout,
        Lock ["lock" "is_terminal"],
        Print, PrintError, WriteFmt, Flush, ReadLine, Lines,
    }
    /// `UnsafeCell`, raw pointers and allocations.
    "raw" Raw {
        NewCell, CellPointer, Layout, IntoRaw, FromRaw, Alloc, Dealloc, IsNull, NonNull, NonNullUnchecked,
        Read, DropInPlace, Write, Null ["null_mut"],
        Cast ["cast" "cast_mut" "cast_const" "as_ptr"],
    }
    "uninit" Uninit {
        Empty ["uninit"], New, Write, AssumeInitRead,
        AssumeInit ["assume_init" "assume_init_ref" "assume_init_mut"],
    }
    /// Futures that are made of others. `Select`, `JoinAll` and `TryJoinAll` are the closures that macros poll.
    "future" Future { IntoFuture, Forward, Timeout, Join, TryJoin, PollFn, Select, JoinAll, TryJoinAll }
    /// What a `select!` over channels expands to.
    "select" Select { Choose, Index, Transmute }
}

impl Operator {
    pub fn arithmetic(self) -> Option<Arithmetic> {
        Some(match self {
            Operator::Add => Arithmetic::Add,
            Operator::Sub => Arithmetic::Sub,
            Operator::Mul => Arithmetic::Mul,
            Operator::Div => Arithmetic::Div,
            Operator::Rem => Arithmetic::Rem,
            _ => return None,
        })
    }
}

//! `Context`, and what `anyhow!`, `bail!` and `ensure!` expand to. An `Error` is opaque, and its destructor may run any code.

use anyhow::__private::kind::{AdhocKind, TraitKind};
use anyhow::__private::{self, BothDebug, NotBothDebug};
use anyhow::Error;
use refine::prelude::*;

#[foreign(versions = "1.0.90")]
use anyhow as _;

#[foreign(identity, total)]
fn must_use() {
    __private::must_use;
}

// These keep the message, and do not format it.
#[foreign(total, consumes)]
fn keep() {
    Error::msg::<String>;
    Error::context::<String>;
    "anyhow::kind::Adhoc::new";
}

#[foreign(total, local)]
fn kinds<T: std::fmt::Display + std::fmt::Debug + Send + Sync + 'static, E: Into<Error>>() {
    <&T as AdhocKind>::anyhow_kind;
    <E as TraitKind>::anyhow_kind;
}

// These run the program's `Display`, `Debug` or `Into`.
#[foreign(consumes)]
fn format<A: std::fmt::Debug, B: std::fmt::Debug>() {
    __private::format_err;
    <(&A, &B) as BothDebug>::__dispatch_ensure;
    <&(&A, &B) as NotBothDebug>::__dispatch_ensure;
    "anyhow::kind::Trait::new";
}

#[cfg(contracts)]
pub mod contracts {
    use anyhow::{Context, Result};
    use refine::prelude::*;
    use refine::{Mathematical, View};
    use std::fmt::Display;

    pub trait Any: Mathematical + View<Math = Self> + Clone + Ord + std::hash::Hash {}
    pub trait Message: Display + Send + Sync + 'static {}

    pub mod condition {
        use super::*;

        #[foreign(total, consumes, local)]
        #[ensures(result == !condition)]
        pub fn not(condition: bool) -> bool {
            anyhow::__private::not(condition)
        }
    }

    pub mod option {
        use super::*;

        #[foreign(total)]
        #[ensures(match result { Ok(value) => option == Some(value), Err(_) => option.is_none() })]
        pub fn context<SpecT: Any, SpecC: Message>(
            option: Option<SpecT>,
            message: SpecC,
        ) -> Result<SpecT> {
            option.context(message)
        }

        #[foreign(drops)]
        #[ensures(match result { Ok(value) => option == Some(value), Err(_) => option.is_none() })]
        pub fn with_context<SpecT: Any, SpecC: Message, SpecF: FnOnce() -> SpecC>(
            option: Option<SpecT>,
            message: SpecF,
        ) -> Result<SpecT> {
            option.with_context(message)
        }
    }

    // On a nightly compiler these ask the error for a backtrace, which may run the program's code.
    pub mod result {
        use super::*;

        pub trait Cause: Any + std::error::Error + Send + Sync + 'static {}

        #[foreign(drops)]
        #[ensures(match outcome {
            Ok(given) => match result { Ok(value) => value == given, Err(_) => false },
            Err(_) => match result { Ok(_) => false, Err(_) => true },
        })]
        pub fn context<SpecT: Any, SpecE: Cause, SpecC: Message>(
            outcome: Result<SpecT, SpecE>,
            message: SpecC,
        ) -> Result<SpecT> {
            outcome.context(message)
        }

        #[foreign(drops)]
        #[ensures(match outcome {
            Ok(given) => match result { Ok(value) => value == given, Err(_) => false },
            Err(_) => match result { Ok(_) => false, Err(_) => true },
        })]
        pub fn with_context<SpecT: Any, SpecE: Cause, SpecC: Message, SpecF: FnOnce() -> SpecC>(
            outcome: Result<SpecT, SpecE>,
            message: SpecF,
        ) -> Result<SpecT> {
            outcome.with_context(message)
        }
    }
}

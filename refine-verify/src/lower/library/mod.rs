//! What the verifier knows of library functions. A function that is not here is unknown code.

mod collections;
mod formatting;
mod general;
mod iterators;
mod maps;
mod math;
mod numbers;
mod options;
mod ordering;
mod specs;
mod strings;
mod time;
mod uninit;

use super::exec::CallSite;
use super::{Lowered, Lowering};
use crate::csl::Term;

impl Lowering<'_> {
    /// `None` if nothing is known of the callee.
    pub(super) fn call_known(&mut self, call: &CallSite) -> Lowered<Option<Term>> {
        let is_runtime = call.name().starts_with("refine::");
        let families: &[Family<Self>] = if is_runtime {
            &[
                Self::call_in_spec,
                Self::call_on_math,
                Self::call_statement,
                Self::call_on_shares,
                Self::call_on_regions,
                Self::call_on_steps,
                Self::call_on_cells,
                Self::call_on_guards,
                Self::call_on_tokens,
                Self::call_on_labels,
                Self::call_on_handover,
                Self::call_on_access,
                Self::call_on_transition,
            ]
        } else {
            &[
                Self::call_on_channels,
                Self::call_on_pointers,
                Self::call_on_uninit,
                Self::call_general,
                Self::call_on_options,
                Self::call_on_time,
                Self::call_on_numbers,
                Self::call_on_order,
                Self::call_formatting,
                Self::call_on_strings,
                Self::call_on_collections,
                Self::call_on_maps,
                Self::call_on_iterators,
                Self::call_math_operator,
                Self::call_on_locks,
                Self::call_on_once,
                Self::call_on_atomics,
                Self::call_on_threads,
                Self::call_on_streams,
            ]
        };
        for family in families {
            if let Some(result) = family(self, call)? {
                return Ok(Some(result));
            }
        }
        if is_runtime {
            return self.unsupported(format!(
                "`{}` here, or a version of refine-runtime that is not this tool's",
                call.described()
            ));
        }
        Ok(None)
    }
}

type Family<L> = fn(&mut L, &CallSite) -> Lowered<Option<Term>>;

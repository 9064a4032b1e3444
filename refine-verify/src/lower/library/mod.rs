//! The intrinsics: operations on values that take Rust code to model. The spec files say which functions they are.

pub mod abstracts;
pub mod capacity;
pub mod collections;
pub mod equality;
pub mod formatting;
pub mod heaps;
pub mod iterators;
pub mod maps;
pub mod math;
pub mod memory;
pub mod numbers;
pub mod options;
pub mod ordering;
pub mod specs;
pub mod strings;
pub mod time;
pub mod traits;
pub mod uninit;
mod values;
mod views;

use crate::catalog::Intrinsic;
use crate::catalog::intrinsic::Compare;
use crate::csl::Term;
use crate::lower::Lowered;
use crate::lower::machine::Machine;
use crate::lower::machine::exec::{CallSite, statements};
use crate::lower::rules::counting;
use crate::lower::rules::{
    cells, channels, futures, guards, handover, io, raw, readers, regions, selection, shares,
    steps, targets, ties, tokens, transitions,
};
use crate::mir::Ty;
use crate::plan::is_ghost_type;

/// `None` if it is not modelled for these arguments.
pub fn intrinsic(
    m: &mut Machine<'_>,
    intrinsic: Intrinsic,
    call: &CallSite,
) -> Lowered<Option<Term>> {
    match intrinsic {
        Intrinsic::Traits(method) => traits::call_trait(m, method, call),
        Intrinsic::Operator(operator) => traits::call_operator(m, operator, call),
        Intrinsic::Compare(comparison @ (Compare::Eq | Compare::Ne)) => {
            equality::call_equality(m, comparison, call)
        }
        Intrinsic::Compare(comparison) => ordering::call_on_order(m, comparison, call),
        Intrinsic::Memory(operation) => memory::call_on_memory(m, operation, call),
        Intrinsic::Integer(operation) => numbers::call_on_integers(m, operation, call),
        Intrinsic::Fallible(operation) => options::call_on_options(m, operation, call),
        Intrinsic::Sequence(operation) => collections::call_on_collections(m, operation, call),
        Intrinsic::Heap(operation) => heaps::call_on_heaps(m, operation, call),
        Intrinsic::Text(operation) => strings::call_on_strings(m, operation, call),
        Intrinsic::Map(operation) => maps::call_on_maps(m, operation, call),
        Intrinsic::MapEntry(operation) => maps::call_on_entry(m, operation, call),
        Intrinsic::Iterate(operation) => iterators::call_on_iterators(m, operation, call),
        Intrinsic::Time(operation) => time::call_on_time(m, operation, call),
        Intrinsic::Format(operation) => formatting::call_formatting(m, operation, call),
        Intrinsic::StreamUse(operation) => io::call_on_streams(m, operation, call),
        Intrinsic::Raw(operation) => raw::call_on_pointers(m, operation, call),
        Intrinsic::Uninit(operation) => uninit::call_on_uninit(m, operation, call),
        Intrinsic::Future(operation) => futures::call_on_futures(m, operation, call),
        Intrinsic::Select(operation) => selection::call_on_selection(m, operation, call),
    }
}

/// The runtime and the verifier have one version, so its functions need no spec file.
pub fn call_runtime(m: &mut Machine<'_>, call: &CallSite) -> Lowered<Term> {
    let is_of_a_token =
        (call.arguments.first()).is_some_and(|own| is_ghost_type(own.ty.referent()));
    if m.in_program()
        && is_of_a_token
        && (call.result == Ty::bool() || call.result.name() == "refine::Int")
    {
        return m.unsupported(format!(
            "`{}` outside a spec: a token has no value at run time",
            call.described()
        ));
    }
    let call = &*values::without_borrows(m, call)?;
    let families: [Family; 20] = [
        abstracts::call_on_abstracts,
        values::call_on_values,
        views::call_on_views,
        specs::call_in_spec,
        math::call_on_math,
        statements::call_statement,
        shares::call_on_shares,
        regions::call_on_regions,
        steps::call_on_steps,
        cells::call_on_cells,
        counting::call_on_counters,
        guards::call_on_guards,
        tokens::call_on_tokens,
        channels::call_on_labels,
        ties::call_on_ties,
        handover::call_on_handover,
        readers::call_on_parts,
        targets::call_on_targets,
        raw::call_on_access,
        transitions::call_on_transition,
    ];
    for family in families {
        if let Some(result) = family(m, call)? {
            return Ok(result);
        }
    }
    m.unsupported(format!(
        "`{}` here, or a version of refine-runtime that is not this tool's",
        call.described()
    ))
}

type Family = fn(&mut Machine<'_>, &CallSite) -> Lowered<Option<Term>>;

//! A helper that does something unmodelled is not followed, but its plain bugs are still errors.
//!
//! It runs once more on a path of its own, with any value for what is unmodelled. A check is kept only if
//! it depends on nothing that came after that, so this finds no bug that is not there.

use super::Entry;
use crate::csl::{CommandKind, Rule, Sort, Term};
use crate::lower::machine::{Machine, Otherwise};
use crate::lower::{Lowered, Value};
use crate::mir::{BodyId, Substitution};

/// Present during such a run.
#[derive(Default)]
pub struct Lenient {
    /// It is older than every symbol that an unmodelled operation can have affected.
    first_doubt: Option<Term>,
}

pub(super) fn check_panics(
    m: &mut Machine<'_>,
    id: BodyId,
    generics: Substitution,
    arguments: &[Value],
) {
    if m.lenient.is_some() || m.rules.order.is_probing() || m.is_replaying() {
        return;
    }
    let (first, rules) = (m.commands.len(), m.rules.clone());
    m.lenient = Some(Lenient::default());
    let run = |m: &mut Machine<'_>| m.enter(id, generics, arguments, Entry::Inlined).map(drop);
    // If even that fails, the helper is already listed as unchecked.
    m.apart(true, |m| m.attempt(Otherwise::OnlyAGuess, |m| m.aside(run)));
    m.rules = rules;
    let first_doubt = m.lenient.take().and_then(|lenient| lenient.first_doubt);
    let mut own = m.commands.split_off(first);
    own.retain(|command| match &command.kind {
        CommandKind::Exhale(check) => {
            let symbols = m.terms.symbols([check.goal, command.path]);
            let is_certain =
                |symbol: &Term| first_doubt.is_none_or(|doubt| symbol.index() < doubt.index());
            matches!(check.rule, Rule::NoPanic(_)) && symbols.iter().all(is_certain)
        }
        CommandKind::Reach(_) => false,
        _ => true,
    });
    m.commands.extend(own);
}

/// Whether an unmodelled operation may give any value here.
pub(super) fn tolerates(m: &mut Machine<'_>) -> Lowered<bool> {
    if m.lenient.is_none() || m.in_ghost_code() {
        return Ok(false);
    }
    let marker = m.symbol("unmodelled", Sort::BOOL)?;
    if let Some(lenient) = &mut m.lenient {
        lenient.first_doubt.get_or_insert(marker);
    }
    Ok(true)
}

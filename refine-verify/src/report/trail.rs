//! How a failure comes about: the branches that lead to it, and where the proof has lost a fact.

use super::diagnostic::Diagnostic;
use super::sources::Sources;
use crate::csl::{Cause, Check, Gap, Program, Rule, Taken};
use crate::prove::Counterexample;
use crate::source::{SourceText, Span};

const MOST_BRANCHES: usize = 8;
const MOST_GAPS: usize = 3;
const LONGEST_QUOTE: usize = 60;

pub fn path(
    program: &Program,
    example: &Counterexample,
    failure: &Span,
    sources: &mut Sources,
) -> Option<String> {
    let branches = Vec::from_iter(program.branches());
    let mut rows = indexmap::IndexSet::new();
    for &(at, taken) in example
        .branches
        .iter()
        .filter_map(|&position| branches.get(position))
    {
        let at = sources.located(at);
        let Some(code) = sources
            .file(&at)
            .and_then(|file| tested(file, &at))
            .map(quoted)
        else {
            continue;
        };
        let what = match taken {
            Taken::Value(value) => format!("is `{value}`"),
            Taken::Otherwise => "matches none of the earlier patterns".into(),
            Taken::NextItem => "gives an item".into(),
            Taken::NoMoreItems => "has no more items".into(),
            Taken::Fails(true) => "fails".into(),
            Taken::Fails(false) => "succeeds".into(),
        };
        let place = if at.file == failure.file {
            "line ".to_owned()
        } else {
            format!("{}:", at.file)
        };
        rows.insert(format!("\n  {place}{}: `{code}` {what}", at.start.line));
    }
    let skipped = rows.len().saturating_sub(MOST_BRANCHES);
    let heading = if skipped > 0 {
        "the end of its path:"
    } else {
        "its path:"
    };
    (!rows.is_empty())
        .then(|| heading.to_owned() + &String::from_iter(rows.into_iter().skip(skipped)))
}

/// The branch of an `if let` is at its pattern, but it tests what follows the `=`.
fn tested<'a>(file: &'a SourceText, at: &Span) -> Option<&'a str> {
    let (before, after) = (
        &file.text[..file.offset(at.start)?],
        &file.text[file.offset(at.end)?..],
    );
    let Some(value) = after
        .strip_prefix(" = ")
        .filter(|_| before.ends_with("let "))
    else {
        return file.slice(at);
    };
    let line = value.lines().next()?;
    Some(line.trim_end_matches(" {").trim_end_matches(" else"))
}

/// On one line, and not too long.
fn quoted(code: &str) -> String {
    let code = code.strip_prefix("match ").unwrap_or(code);
    let code = Vec::from_iter(code.split_whitespace())
        .join(" ")
        .replace(" .", ".");
    match code.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("{} ..", &code[..end]),
        None => code,
    }
}

pub fn add_gaps<'a>(
    gaps: impl Iterator<Item = &'a Gap>,
    check: &Check,
    diagnostic: &mut Diagnostic,
) {
    if check.rule == Rule::Link {
        return;
    }
    let mut distinct: Vec<&Gap> = Vec::new();
    for gap in
        gaps.filter(|gap| check.rule.is_about_values() || matches!(gap.cause, Cause::NoSpec(_)))
    {
        if distinct
            .iter()
            .all(|other| (&other.at, &other.cause) != (&gap.at, &gap.cause))
        {
            distinct.push(gap);
        }
    }
    // That an invariant starts from the invariant is no news.
    if matches!(
        (&check.rule, &distinct[..]),
        (
            Rule::Invariant { .. },
            [Gap {
                cause: Cause::Lock(_),
                ..
            }]
        )
    ) {
        return;
    }
    let shown = &distinct[distinct.len().saturating_sub(MOST_GAPS)..];
    for gap in shown {
        let label = match &gap.cause {
            Cause::NoSpec(callee) => {
                format!("`{callee}` has no spec, so nothing is known of what it returns or changes")
            }
            Cause::Contract(callee) => format!("only its contract is known of `{callee}`"),
            Cause::Lock(ty) => format!(
                "another thread may have changed the `{ty}` before this: only its invariant is known"
            ),
            Cause::Wait(ty) => {
                format!("after a wake-up, only the invariant is known of the `{ty}`")
            }
            Cause::Loop => "this loop forgets the values that it changes".into(),
        };
        let end = if gap.cause == Cause::Loop {
            gap.at.start
        } else {
            gap.at.end
        };
        diagnostic.related.push((
            Span {
                end,
                ..gap.at.clone()
            },
            label,
        ));
    }
    let locks = shown
        .iter()
        .filter(|gap| matches!(gap.cause, Cause::Lock(_)))
        .count();
    // A call with no spec that is not shown may be the cause just as well.
    let hidden = distinct[..distinct.len() - shown.len()]
        .iter()
        .filter_map(|gap| match &gap.cause {
            Cause::NoSpec(callee) => Some(format!("`{callee}`")),
            _ => None,
        });
    let hidden = Vec::from_iter(indexmap::IndexSet::<String>::from_iter(hidden));
    if !hidden.is_empty() {
        diagnostic.help.push(format!(
            "earlier calls with no spec may matter too: {}",
            hidden.join(", ")
        ));
    }
    let help = shown.last().map(|gap| match &gap.cause {
Cause::Lock(_) if locks > 1 => "if this relies on what was seen under an earlier guard, do both under one, look again, or keep a `Half` or an entry that says it. If it stays true, say `prove!(known(..))` there".to_owned(),
Cause::Lock(_) => "if the code is right, an `#[invariant]` on a struct in the lock may lack a fact".to_owned(),
Cause::Wait(_) => "a wake-up can be spurious, and another thread can come first: wait in a loop that checks the condition again".to_owned(),
Cause::Loop => "if the code is right, a `loop_invariant!` at the top of the loop's body may lack a fact".to_owned(),
Cause::Contract(callee) => format!("if `{callee}` rules this out, say so in its `#[ensures]`"),
Cause::NoSpec(callee) if callee.contains(' ') => "a closure that is a parameter can give anything: check its result".to_owned(),
Cause::NoSpec(callee) => format!("if `{callee}` rules this out, check its result or give it a spec with `#[foreign]`"),
});
    diagnostic.help.extend(help);
}

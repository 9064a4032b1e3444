//! A program makes some values, uses one entry on them, and then looks at what is left.

use super::entries::{Entry, Function, Subject};
use super::hazard::Hazard;
use super::tables;
use super::types::{Bindings, Ty};
use super::values::{CANDIDATE, INTEGERS, Made, Maker};
use fastrand::Rng;

pub const HOSTILE: &str = include_str!("included/hostile.rs");

/// Starts a call that is made in a task, where it can await.
const IN_TASK: &str = "async ";

/// It may panic, and may give no result, so nothing is expected of a call with it.
const CANCELS: &str = "tokio::time::timeout";

/// What is done with a value of a declared type. The compiler refuses those that the type does not have.
const USES: [&str; 9] = [
    "drop($(T))",
    "drop($(T))",
    "drop($(T))",
    "Clone::clone($(&T))",
    "$(&T) == $(&T)",
    "format!(\"{:?}\", $(&T))",
    "&**$(&T)",
    "Iterator::next($(&mut T))",
    "Iterator::count($(T))",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    Returning,
    Result,
    Argument,
    Drops,
}

pub struct Observation {
    pub topic: Topic,
    pub place: String,
    /// Ends the value's borrows, so that the next one can be looked at.
    pub release: String,
}

pub struct Program<'a> {
    pub entry: &'a Entry,
    pub hazard: Hazard,
    pub setup: String,
    /// Sets `result`.
    pub call: String,
    pub observations: Vec<Observation>,
}

impl Program<'_> {
    /// Whether a user would count on the proof of a true claim. With harmless items, a `total` call returns,
    /// and a function with an intrinsic or a postcondition gives the values that it does.
    /// Locks, atomics and channels describe no value, and an unsafe function needs a permission that no program has.
    pub fn is_expected(&self, topic: Topic) -> bool {
        let entry = self.entry;
        let describes =
            entry.has_postcondition || entry.has_word("intrinsic") || entry.has_word("identity");
        let is_promised = match topic {
            Topic::Returning => entry.has_word("total"),
            _ => describes,
        };
        is_promised
            && self.hazard.is_harmless()
            && !matches!(entry.subject, Subject::Type(_))
            && !self.call.contains("unsafe")
            && !self.call.contains(CANCELS)
    }
}

pub fn generate<'a>(
    entries: &'a [Entry],
    entry: &'a Entry,
    hazard: Hazard,
    random: Rng,
) -> Result<Program<'a>, String> {
    let mut make = Maker::new(entries, random, hazard);
    let snippets = tables::snippets(entry);
    let call = match &entry.subject {
        _ if !snippets.is_empty() => {
            let snippet = make.pick(&snippets);
            make.fill(snippet, &mut Bindings::new())?
        }
        Subject::Function(function) => call(&mut make, entry, function)?,
        Subject::Constant(path) => path.clone(),
        Subject::Type(ty) => {
            let is_parameter = |ty: &Ty| entry.parameters.iter().any(|(name, _)| *name == ty.name);
            let open = ty.mapped(&mut |part| is_parameter(part).then(|| Ty::new("_", [])));
            let template = make.pick(&USES);
            make.fill(template, &mut Bindings::from([("T".to_owned(), open)]))?
        }
        Subject::Unspellable => return Err("it needs a snippet".to_owned()),
    };
    let call = call.strip_prefix(IN_TASK).map(in_task).unwrap_or(call);
    let counters = (0..make.counters).map(|number| format!("let mut drops{number} = 0u8; "));
    let setup = counters.collect::<String>() + &with_one_broken(&mut make);
    let call = match hazard {
        Hazard::Panics(_) => format!(
            "light({}); let mut result = {call}; light(0);",
            make.pick(&[1, 1, 1, 2, 3])
        ),
        _ => format!("let mut result = {call};"),
    };
    Ok(Program {
        entry,
        hazard,
        setup,
        call,
        observations: observations(&mut make),
    })
}

fn call(make: &mut Maker, entry: &Entry, function: &Function) -> Made {
    let mut bindings = Bindings::new();
    // In these, one integer type stands for all.
    if entry.has_word("integer") || entry.has_word("partial") {
        let integer = Ty::new(make.pick(&INTEGERS), []);
        bindings.extend(["i8", "u8"].map(|name| (name.to_owned(), integer.clone())));
    }
    make.instantiate(entry, function, &mut bindings);
    // A spec file writes `Ready` for any future.
    if let Some(mut future) = make.implementor(&Ty::new("Future", [])) {
        bindings.insert("std::future::Ready".to_owned(), future.remove(0));
    }
    let call = match &function.of_trait {
        Some(own) if own.last() == "Future" => make.operand(
            &function.path_types[0].mapped(&mut |part| bindings.get(&part.name).cloned()),
        )?,
        _ => make.call(function, &bindings)?,
    };
    let is_future = entry.has_word("awaited") || function.output.last() == "Future";
    Ok(match is_future {
        // An entry that is `awaited` says that the call itself does nothing.
        true if make.random.u8(..5) == 0 => call,
        // This drops one that would wait for good.
        true if make.random.u8(..3) == 0 => {
            format!("{IN_TASK}{CANCELS}(Duration::ZERO, {call}).await.ok()")
        }
        true => format!("{IN_TASK}{call}.await"),
        // Some panic outside a task, and others inside one.
        false if entry.name.starts_with("tokio::") && make.random.bool() => {
            format!("{IN_TASK}{call}")
        }
        false => call,
    })
}

/// The runtime itself may panic, which must not count as a panic of the call.
fn in_task(call: &str) -> String {
    format!(
        "{{ witness.inside = false; runtime().block_on(async {{ \
         witness.inside = true; let own = {call}; witness.inside = false; own }}) }}"
    )
}

fn with_one_broken(make: &mut Maker) -> String {
    let mut setup = make.statements.clone();
    let candidates = Vec::from_iter(setup.match_indices(CANDIDATE).map(|(start, _)| start));
    if let Some(start) = make.random.choice(candidates) {
        let broken = match make.hazard {
            Hazard::OwnsGuard => "Some({ let mut guard = lock.lock(); guard.0 = false; guard })",
            _ => "false",
        };
        let end = start + setup[start..].find(')').unwrap();
        setup.replace_range(start..end, broken);
    }
    setup.replace(CANDIDATE, "")
}

fn observations(make: &mut Maker) -> Vec<Observation> {
    // With the rest forgotten, the counters show what the call itself has dropped.
    let end = match make.hazard {
        Hazard::CountsDrops => make.pick(&["drop", "std::mem::forget"]),
        _ => "drop",
    };
    let mut all = vec![Observation {
        topic: Topic::Result,
        place: "result".to_owned(),
        release: format!("{end}(result);"),
    }];
    for lent in make.lent.iter().rev() {
        let release = format!("{end}({});", lent.variable);
        match lent.is_mutable {
            true => all.push(Observation {
                topic: Topic::Argument,
                place: lent.place.clone(),
                release,
            }),
            false => all.last_mut().unwrap().release += &release,
        }
    }
    let counters = Vec::from_iter((0..make.counters).map(|number| format!("drops{number}")));
    all.extend((make.counters > 0).then(|| Observation {
        topic: Topic::Drops,
        place: format!("[{}]", counters.join(", ")),
        release: String::new(),
    }));
    all
}

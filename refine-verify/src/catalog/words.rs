//! Reads the arguments of `#[foreign(..)]`.

use super::{Attributes, Class, Effects, Intrinsic, Mark, Mode, Operation, Primitive, Visibility};
use std::str::FromStr;

/// Why a declaration is malformed.
pub type Checked<T> = Result<T, String>;

/// `name`, `name(options)` or `name = "option"`.
struct Word<'a> {
    name: &'a str,
    options: Vec<&'a str>,
}

pub struct TypeWords {
    pub class: Class,
    pub attributes: Attributes,
    /// Replaces the name of the declared type, for one that Rust code cannot name.
    pub name: Option<String>,
}

pub enum FunctionWords {
    /// With the marks that say how it waits.
    Entry(Operation, Effects, Vec<Mark>),
    Marks(Vec<Mark>),
}

fn words(text: &str) -> Vec<Word<'_>> {
    let (mut depth, mut is_quoted) = (0, false);
    let parts = text.split(|c| {
        is_quoted ^= c == '"';
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0 && !is_quoted
    });
    let parts = parts.map(str::trim).filter(|part| !part.is_empty());
    parts.map(word).collect()
}

fn word(text: &str) -> Word<'_> {
    let (name, rest) = text.split_at(text.find(['(', '=']).unwrap_or(text.len()));
    let options = match rest.strip_prefix('=') {
        Some(value) => vec![value.trim().trim_matches('"')],
        None => (rest.trim_matches(['(', ')']).split([',', ':']))
            .map(str::trim)
            .filter(|option| !option.is_empty())
            .collect(),
    };
    let name = name.trim();
    Word { name, options }
}

impl Word<'_> {
    fn unknown<T>(&self, subject: &str, known: &str) -> Checked<T> {
        let options = match self.options.join(", ") {
            none if none.is_empty() => none,
            options => format!("({options})"),
        };
        Err(format!(
            "`{}{options}` says nothing of {subject}; there are {known}",
            self.name
        ))
    }
}

fn set_once<T>(slot: &mut Option<T>, value: T, what: &str) -> Checked<()> {
    match slot.replace(value) {
        Some(_) => Err(format!("it names more than one {what}")),
        None => Ok(()),
    }
}

fn parsed<T: FromStr>(name: &str, what: &str) -> Checked<T> {
    name.parse().map_err(|_| format!("`{name}` is no {what}"))
}

pub fn of_type(text: &str) -> Checked<TypeWords> {
    let (mut class, mut attributes, mut name) = (None, Attributes::default(), None);
    for word in words(text) {
        match (word.name, &word.options[..]) {
            ("total", []) => attributes.total = true,
            ("value", []) => attributes.value = true,
            ("local", []) => attributes.local = true,
            ("poisons", []) => attributes.poisons = true,
            ("awaited", []) => attributes.awaited = true,
            ("sorted", []) => attributes.sorted = true,
            ("fifo", []) => attributes.fifo = true,
            ("keyed", []) => attributes.keyed = true,
            ("environment", []) => attributes.environment = true,
            ("boxes", []) => attributes.boxes = true,
            ("name", [path]) => name = Some((*path).to_owned()),
            _ => set_once(&mut class, class_named(&word)?, "class")?,
        }
    }
    Ok(TypeWords {
        class: class.unwrap_or(Class::Opaque),
        attributes,
        name,
    })
}

fn class_named(word: &Word<'_>) -> Checked<Class> {
    Ok(match (word.name, &word.options[..]) {
        ("lock", []) => Class::Lock,
        ("guard", ["exclusive"]) => Class::Guard { writes: true },
        ("guard", ["shared"]) => Class::Guard { writes: false },
        ("once", []) => Class::Once,
        ("atomic", []) => Class::Atomic,
        ("channel", []) => Class::Channel,
        ("handle", []) => Class::Handle,
        ("scope", []) => Class::Scope,
        ("semaphore", []) => Class::Semaphore,
        ("permit", []) => Class::Permit,
        ("view", []) => Class::View,
        ("pointer", [ownership]) => Class::Pointer(parsed(ownership, "kind of pointer")?),
        ("stream", [stream]) => Class::Stream(parsed(stream, "stream")?),
        ("intrinsic", [builtin]) => Class::Intrinsic(parsed(builtin, "intrinsic type")?),
        _ => word.unknown(
            "a type",
            "`lock`, `guard(exclusive)`, `guard(shared)`, `channel`, `atomic`, `once`, \
             `pointer(unique)`, `pointer(shared)`, `view = Type` and others",
        )?,
    })
}

/// `function` is the last name of the function that is declared.
pub fn of_function(text: &str, function: &str) -> Checked<FunctionWords> {
    let (mut operation, mut effects, mut marks) = (None, Effects::default(), Vec::new());
    let words = words(text);
    if words.is_empty() {
        effects = Effects::OF_A_WHOLE_CONTRACT;
    }
    for word in &words {
        match (word.name, &word.options[..]) {
            ("total", []) => effects.total = true,
            ("consumes", []) => effects.consumes = true,
            ("delegates", []) => effects.delegates = true,
            // Effects are copied freely, and there are few of these.
            ("panics_for", [name]) => effects.panics_for = Some(String::from(*name).leak()),
            ("awaited", []) => effects.awaited = true,
            ("cancel_safe", []) => effects.cancel_safe = true,
            ("reads", []) => effects.reads = true,
            ("drops", []) => effects.drops = true,
            ("reserves", []) => effects.reserves = true,
            ("local", []) => effects.visibility = Visibility::Local,
            ("synchronizes", []) => effects.visibility = Visibility::Synchronizes,
            ("logging", []) => (effects.logging, effects.total) = (true, true),
            ("pure", []) => {
                (effects.pure, effects.total, effects.visibility) = (true, true, Visibility::Local)
            }
            (name, []) if let Ok(bound) = name.parse() => effects.bound = Some(bound),
            (name, []) if let Ok(mark) = name.parse() => marks.push(mark),
            _ => set_once(
                &mut operation,
                operation_named(word, function)?,
                "operation",
            )?,
        }
    }
    match marks.len() {
        count if count == words.len() && count > 0 => Ok(FunctionWords::Marks(marks)),
        _ if marks.iter().all(|mark: &Mark| mark.is_about_waiting()) => Ok(FunctionWords::Entry(
            operation.unwrap_or(Operation::Opaque),
            effects,
            marks,
        )),
        _ => Err("a mark such as `partial` takes a declaration of its own".into()),
    }
}

fn operation_named(word: &Word<'_>, function: &str) -> Checked<Operation> {
    let own = |position: usize| word.options.get(position).copied().unwrap_or(function);
    let acquire = |mode: &str, waits| {
        let mode: Mode = parsed(mode, "mode of a lock")?;
        Checked::Ok(Primitive::Acquire { mode, waits })
    };
    Ok(Operation::Primitive(match (word.name, &word.options[..]) {
        ("intrinsic", [family] | [family, _]) => {
            let intrinsic = Intrinsic::named(family, own(1)).map(Operation::Intrinsic);
            return intrinsic.ok_or_else(|| format!("`{family}::{}` is no intrinsic", own(1)));
        }
        ("new", options @ ([] | ["nonzero"])) => Primitive::New {
            nonzero: !options.is_empty(),
        },
        ("identity", []) => Primitive::Identity,
        ("content", []) => Primitive::Content,
        ("acquire", [mode]) => acquire(mode, true)?,
        ("acquire", [mode, "try"]) => acquire(mode, false)?,
        ("upgrade", options @ ([] | ["try"])) => Primitive::Upgrade {
            waits: options.is_empty(),
        },
        ("downgrade", []) => Primitive::Downgrade,
        ("unlocked", []) => Primitive::Unlocked,
        ("wait", []) => Primitive::Wait,
        ("wait_while", []) => Primitive::WaitWhile,
        ("timed_out", []) => Primitive::TimedOut,
        ("send", []) => Primitive::Send,
        ("receive", []) => Primitive::Receive,
        ("displace", []) => Primitive::Displace,
        ("atomic", [] | [_]) => Primitive::Atomic(parsed(own(0), "operation on an atomic")?),
        ("once", [] | [_]) => Primitive::Once(parsed(own(0), "operation on a once-cell")?),
        ("spawn", options @ ([] | ["passes_scope"])) => Primitive::Spawn {
            passes_scope: !options.is_empty(),
        },
        ("scope", options @ ([] | ["catches"])) => Primitive::Scope {
            catches: !options.is_empty(),
        },
        ("spawn", ["task"]) => Primitive::SpawnTask,
        ("block_on", []) => Primitive::BlockOn,
        ("join", []) => Primitive::Join,
        ("calls", []) => Primitive::Calls,
        _ => word.unknown(
            "a function",
            "`new`, `acquire(exclusive)`, `acquire(shared)`, `send`, `receive`, `atomic`, \
             `identity`, `pure`, `total` and others",
        )?,
    }))
}

pub fn of_versions(text: &str) -> Checked<semver::VersionReq> {
    match &words(text)[..] {
        [Word { name, options }] if *name == "versions" && options.len() == 1 => options[0]
            .parse()
            .map_err(|error| format!("`{}` is no version requirement: {error}", options[0])),
        _ => Err("on a `use`, write `#[foreign(versions = \"1.2\")] use name as _;`".into()),
    }
}

//! Writes the steps of an instance to a file, which is a whole ITF trace after each of them.

use super::{Json, with_new_io_only};
use crate::check::actor::Actor;
use crate::check::order::Place;
use crate::ghost::Model;
use parking_lot::Mutex;
use serde_json::json;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::{env, process};

/// Of what Refine adds to ITF.
const VERSION: &str = "1";
pub(crate) const ACTION: &str = "mbt::actionTaken";
pub(crate) const ARGUMENTS: &str = "mbt::nondetPicks";
pub(crate) const END: &str = "\n]}\n";

static FOLDER: LazyLock<Mutex<Option<PathBuf>>> = LazyLock::new(|| {
    Mutex::new(
        env::var_os("REFINE_TRACE")
            .filter(|folder| !folder.is_empty())
            .map(PathBuf::from),
    )
});

/// Records each instance that starts from now on in a file of its own in `folder`, as `REFINE_TRACE` does.
///
/// ```no_run
/// refine::checks::record_traces("target/traces");
/// ```
#[inline]
pub fn record_traces(folder: impl Into<PathBuf>) {
    if crate::check::CHECKED {
        *FOLDER.lock() = Some(folder.into());
    }
}

pub(crate) struct Entry {
    pub(crate) action: &'static str,
    pub(crate) arguments: Json,
    /// Who has taken the step, and where.
    pub(crate) origin: Option<(Actor, Place)>,
    pub(crate) violation: Option<String>,
}

impl Entry {
    pub(crate) fn by(actor: &Actor, action: &'static str, arguments: Json, at: Place) -> Entry {
        Entry {
            action,
            arguments,
            origin: Some((actor.clone(), at)),
            violation: None,
        }
    }

    /// Readers of ITF take only text in `#meta`, beside the index.
    pub(crate) fn state<M: Model>(&self, index: usize, before: &M, after: &M) -> Json {
        let mut state =
            json!({ "#meta": { "index": index }, ACTION: self.action, ARGUMENTS: self.arguments });
        if let Some((actor, at)) = &self.origin {
            (state["#meta"]["thread"], state["#meta"]["at"]) =
                (actor.thread().into(), at.to_string().into());
            if let Some(task) = &actor.task {
                state["#meta"]["task"] = task.as_str().into();
            }
        }
        if let Some(violation) = &self.violation {
            state["#meta"]["violation"] = violation.as_str().into();
        }
        let after = with_new_io_only(before, after);
        M::VARIABLES
            .iter()
            .for_each(|variable| state[variable.name] = (variable.get)(&after).itf());
        state
    }
}

/// All that comes before the first state.
pub(crate) fn beginning<M: Model>() -> String {
    let meta = json!({ "format": "ITF", "source": M::NAME, "refine-format": VERSION });
    let variables = Json::from_iter(
        M::VARIABLES
            .iter()
            .map(|variable| variable.name)
            .chain([ACTION, ARGUMENTS]),
    );
    format!("{{\"#meta\":{meta},\"vars\":{variables},\"states\":[\n")
}

pub(crate) struct Recorder {
    /// `None` after a write has failed.
    file: Option<File>,
    states: usize,
}

impl Recorder {
    pub(crate) fn start<M: Model>(first: impl FnOnce() -> Entry, state: &M) -> Option<Recorder> {
        static INSTANCES: AtomicU64 = AtomicU64::new(1);
        let folder = FOLDER.lock().clone().filter(|_| !M::IS_AUXILIARY)?;
        let create = || -> io::Result<File> {
            fs::create_dir_all(&folder)?;
            let mut file = loop {
                let name = format!(
                    "{}-{}-{}.itf.json",
                    M::NAME,
                    process::id(),
                    INSTANCES.fetch_add(1, Ordering::Relaxed)
                );
                match File::create_new(folder.join(name)) {
                    Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                    created => break created?,
                }
            };
            file.write_all(
                format!(
                    "{}{}{END}",
                    beginning::<M>(),
                    first().state(0, state, state)
                )
                .as_bytes(),
            )?;
            Ok(file)
        };
        let file = create().inspect_err(|error| {
            eprintln!(
                "refine: cannot record a trace in {}: {error}",
                folder.display()
            )
        });
        Some(Recorder {
            file: Some(file.ok()?),
            states: 1,
        })
    }

    pub(crate) fn append<M: Model>(&mut self, entry: &Entry, before: &M, after: &M) {
        let Some(file) = &mut self.file else { return };
        let text = format!(",\n{}{END}", entry.state(self.states, before, after));
        if let Err(error) = file
            .seek(SeekFrom::Current(-(END.len() as i64)))
            .and_then(|_| file.write_all(text.as_bytes()))
        {
            eprintln!("refine: the trace of `{}` ends here: {error}", M::NAME);
            self.file = None;
        }
        self.states += 1;
    }
}

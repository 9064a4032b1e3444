//! Keeps answers under the hash of their task.
//!
//! A task is all that the solver sees. So a change to any callee, type, model, feature or compiler either
//! changes the task or cannot change its answers.

use super::worker::encode;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::sync::LazyLock;

/// The code between a task and its answers.
const PROVER: [&str; 18] = [
    include_str!("counterexample.rs"),
    include_str!("facts.rs"),
    include_str!("inference.rs"),
    include_str!("obligations.rs"),
    include_str!("task.rs"),
    include_str!("mod.rs"),
    include_str!("schedule.rs"),
    include_str!("../smt/contexts.rs"),
    include_str!("../smt/mod.rs"),
    include_str!("../smt/offsets.rs"),
    include_str!("../smt/sequences.rs"),
    include_str!("../smt/theory.rs"),
    include_str!("../smt/translate.rs"),
    include_str!("../csl/arithmetic.rs"),
    include_str!("../csl/data.rs"),
    include_str!("../csl/logic.rs"),
    include_str!("../csl/term.rs"),
    include_str!("../csl/text.rs"),
];

static PROVER_HASH: LazyLock<blake3::Hash> =
    LazyLock::new(|| blake3::hash((PROVER.concat() + crate::smt::version()).as_bytes()));

pub struct Cache {
    pub folder: PathBuf,
    /// If not, it is only written.
    pub is_read: bool,
}

pub struct Entry<'a> {
    cache: &'a Cache,
    key: blake3::Hash,
}

impl Cache {
    pub fn entry(&self, task: &[u8]) -> Entry<'_> {
        Entry {
            cache: self,
            key: blake3::keyed_hash(PROVER_HASH.as_bytes(), task),
        }
    }
}

impl Entry<'_> {
    fn path(&self) -> PathBuf {
        self.cache.folder.join(self.key.to_hex().as_str())
    }

    /// It covers the key too, so a file that is cut, changed or renamed is no entry.
    fn checksum(&self, content: &[u8]) -> [u8; blake3::OUT_LEN] {
        blake3::keyed_hash(self.key.as_bytes(), content).into()
    }

    pub fn read<T: DeserializeOwned>(&self) -> Option<T> {
        let file = self.cache.is_read.then(|| fs::read(self.path()))?.ok()?;
        let (checksum, content) = file.split_first_chunk()?;
        postcard::from_bytes(content)
            .ok()
            .filter(|_| *checksum == self.checksum(content))
    }

    /// A cache that cannot be written only costs time.
    pub fn write(&self, answers: &impl Serialize) {
        let write = || -> std::io::Result<()> {
            fs::create_dir_all(&self.cache.folder)?;
            let (mut file, content) = (
                tempfile::NamedTempFile::new_in(&self.cache.folder)?,
                encode(answers),
            );
            file.write_all(&[&self.checksum(&content), &content[..]].concat())?;
            file.persist(self.path())
                .map(drop)
                .map_err(|failed| failed.error)
        };
        let _ = write();
    }
}

//! Keeps answers under the hash of their task.
//!
//! A task is all that the solver sees. So a change to any callee, type, model, feature or compiler either
//! changes the task or cannot change its answers.

use super::Answer;
use super::worker::encode;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

/// The code between a task and its answers.
const PROVER: [&str; 13] = [
    include_str!("counterexample.rs"),
    include_str!("inference.rs"),
    include_str!("obligations.rs"),
    include_str!("task.rs"),
    include_str!("mod.rs"),
    include_str!("../smt/mod.rs"),
    include_str!("../smt/theory.rs"),
    include_str!("../smt/translate.rs"),
    include_str!("../csl/arithmetic.rs"),
    include_str!("../csl/data.rs"),
    include_str!("../csl/logic.rs"),
    include_str!("../csl/term.rs"),
    include_str!("../csl/text.rs"),
];

pub struct Cache {
    folder: PathBuf,
    prover: blake3::Hash,
}

pub struct Entry<'a> {
    cache: &'a Cache,
    key: blake3::Hash,
}

impl Cache {
    pub fn new(folder: &Path) -> Cache {
        let mut hasher = blake3::Hasher::new();
        PROVER
            .iter()
            .chain([&crate::smt::version()])
            .for_each(|text| {
                hasher.update(text.as_bytes());
            });
        Cache {
            folder: folder.to_owned(),
            prover: hasher.finalize(),
        }
    }

    pub fn entry(&self, task: &[u8]) -> Entry<'_> {
        Entry {
            cache: self,
            key: blake3::keyed_hash(self.prover.as_bytes(), task),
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

    pub fn read(&self) -> Option<Vec<Answer>> {
        let file = fs::read(self.path()).ok()?;
        let (checksum, content) = file.split_first_chunk()?;
        postcard::from_bytes(content)
            .ok()
            .filter(|_| *checksum == self.checksum(content))
    }

    /// A cache that cannot be written only costs time.
    pub fn write(&self, answers: &[Answer]) {
        let write = || -> std::io::Result<()> {
            fs::create_dir_all(&self.cache.folder)?;
            let (mut file, content) = (
                tempfile::NamedTempFile::new_in(&self.cache.folder)?,
                encode(&answers),
            );
            file.write_all(&[&self.checksum(&content), &content[..]].concat())?;
            file.persist(self.path())
                .map(drop)
                .map_err(|failed| failed.error)
        };
        let _ = write();
    }
}

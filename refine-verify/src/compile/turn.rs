//! Runs that share a target folder take turns, as one may delete what the other is about to read.

use super::dump;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

/// No other run builds in this target folder while it lives.
pub struct Turn {
    pub target_folder: PathBuf,
    _lock: File,
}

impl Turn {
    pub fn wait_for(target_folder: &Path, is_quiet: bool) -> io::Result<Turn> {
        let own = target_folder.join("refine").join(dump::FORMAT);
        let opened = fs::create_dir_all(&own).and_then(|()| File::create(own.join("lock")));
        let lock = opened.map_err(|error| {
            io::Error::other(format!("cannot write to {}: {error}", own.display()))
        })?;
        // Like cargo, go on where the file system has no locks.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            if !is_quiet {
                eprintln!("    Blocking waiting for another run of cargo refine");
            }
            lock.lock()?;
        }
        Ok(Turn {
            target_folder: target_folder.to_owned(),
            _lock: lock,
        })
    }
}

//! What the program's values mean in the model. A release build has none of this.

use crate::message::{Command, Mode, Reply, Request};
use crate::model::cache::{self, Phase};
use refine::prelude::*;

/// A connection's place in the model.
pub struct Client {
    pub id: Ghost<Int>,
    pub phase: Entries<cache::clients>,
}

impl Client {
    #[pure]
    pub fn is(&self, phase: Phase) -> bool {
        self.phase.get(self.id) == Some(phase)
    }

    /// The one that is waiting to be served.
    #[pure]
    pub fn request(&self) -> cache::Request {
        match self.phase[self.id] {
            Phase::Asked(request) => request,
            _ => cache::Request {
                key: "",
                time: 0,
                command: cache::Command::Get,
            },
        }
    }
}

impl Request {
    #[pure]
    pub fn model(&self) -> cache::Request {
        let command = match self.command {
            Command::Get => cache::Command::Get,
            Command::Store(mode, upload) => cache::Command::Store(
                mode.model(),
                cache::Upload {
                    flags: upload.flags,
                    exptime: upload.exptime,
                    data: upload.data,
                },
            ),
            Command::Incr(delta) => cache::Command::Incr(delta),
            Command::Decr(delta) => cache::Command::Decr(delta),
            Command::Delete => cache::Command::Delete,
        };
        cache::Request {
            key: self.key,
            time: self.time,
            command,
        }
    }
}

impl Mode {
    #[pure]
    fn model(&self) -> cache::Mode {
        match self {
            Mode::Set => cache::Mode::Set,
            Mode::Add => cache::Mode::Add,
            Mode::Replace => cache::Mode::Replace,
            Mode::Append => cache::Mode::Append,
            Mode::Prepend => cache::Mode::Prepend,
            Mode::Cas(token) => cache::Mode::Cas(token),
        }
    }
}

impl Reply {
    #[pure]
    pub fn model(&self) -> cache::Reply {
        match self {
            Reply::Found { flags, token, data } => cache::Reply::Found { flags, token, data },
            Reply::Number(number) => cache::Reply::Number(number),
            Reply::Stored => cache::Reply::Stored,
            Reply::NotStored => cache::Reply::NotStored,
            Reply::Exists => cache::Reply::Exists,
            Reply::Deleted => cache::Reply::Deleted,
            Reply::NotFound => cache::Reply::NotFound,
            Reply::NotANumber => cache::Reply::NotANumber,
            Reply::TooLarge => cache::Reply::TooLarge,
        }
    }
}

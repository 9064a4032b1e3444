//! What a client asks of the store, and what it is told.

/// In bytes.
pub const LARGEST_VALUE: usize = 1 << 20;

#[derive(Debug, PartialEq)]
pub struct Request {
    pub key: String,
    /// When it has arrived, in milliseconds since 1970.
    pub time: u64,
    pub command: Command,
}

#[derive(Debug, PartialEq)]
pub enum Command {
    Get,
    Store(Mode, Upload),
    Incr(u64),
    Decr(u64),
    Delete,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Set,
    Add,
    Replace,
    Append,
    Prepend,
    Cas(u64),
}

#[derive(Debug, PartialEq)]
pub struct Upload {
    pub flags: u32,
    /// In seconds: from now on up to 30 days, and past that since 1970. Zero means never.
    pub exptime: i64,
    pub data: Vec<u8>,
}

#[derive(Debug, PartialEq)]
pub enum Reply {
    Found {
        flags: u32,
        token: u64,
        data: Vec<u8>,
    },
    Number(u64),
    Stored,
    NotStored,
    Exists,
    Deleted,
    NotFound,
    NotANumber,
    TooLarge,
}

//! Records what the operation of a `next!` reads and prints.

use super::inside::inside;
use crate::ghost::Streams;
use crate::math::Text;

use std::marker::PhantomData;
use std::ops::Deref;
use std::{any, fmt, io};

#[derive(Default)]
pub(super) struct Observed {
    printed: Option<String>,
    read: Option<io::Result<String>>,
}

impl Observed {
    pub(super) fn is_empty(&self) -> bool {
        self.printed.is_none() && self.read.is_none()
    }

    pub(super) fn apply(&self, streams: Streams<'_>) {
        if let (Some(printed), Some(stdout)) = (&self.printed, streams.stdout) {
            stdout.append(printed.clone());
        }
        match (&self.read, streams.stdin) {
            (Some(Ok(line)), Some(stdin)) => stdin.read(Text::from(line.as_str())),
            (Some(Err(_)), Some(stdin)) => stdin.fail(),
            _ => {}
        }
    }
}

fn record(change: impl FnOnce(&mut Observed)) {
    inside(|inside| change(&mut inside.io.observed));
}

/// Stands in for `print!`. The arguments are formatted once, as they would be there.
pub fn print(arguments: fmt::Arguments<'_>) {
    let text = fmt::format(arguments);
    print!("{text}");
    record(|observed| observed.printed.get_or_insert_default().push_str(&text));
}

/// The type that is read from or written to, learnt without evaluating the receiver twice.
pub struct Handle<R: ?Sized>(PhantomData<fn(&R)>);

impl<R: ?Sized> Handle<R> {
    pub const UNKNOWN: Self = Handle(PhantomData);

    pub fn is(&self, _receiver: &R) -> ! {
        unreachable!("only its type matters")
    }

    /// Stands in for the text of a `write!`.
    pub fn writing<'a>(&self, text: fmt::Arguments<'a>) -> Written<'a> {
        Written {
            text,
            is_printed: self.is_stream::<io::Stdout>(),
        }
    }

    /// The name of a stream's lock starts with that of the stream.
    fn is_stream<S>(&self) -> bool {
        let mut name = any::type_name::<R>();
        while let Some(referent) = name.strip_prefix('&') {
            name = referent.trim_start_matches("mut ");
        }
        name.starts_with(any::type_name::<S>())
    }
}

pub struct Written<'a> {
    text: fmt::Arguments<'a>,
    is_printed: bool,
}

impl fmt::Display for Written<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_printed {
            return f.write_fmt(self.text);
        }
        let text = fmt::format(self.text);
        f.write_str(&text)?;
        record(|observed| observed.printed.get_or_insert_default().push_str(&text));
        Ok(())
    }
}

type Line = Option<io::Result<String>>;

impl Handle<io::Lines<io::StdinLock<'_>>> {
    pub fn gave(self, line: Line) -> Line {
        record_line(line)
    }
}

impl Handle<&mut io::Lines<io::StdinLock<'_>>> {
    pub fn gave(self, line: Line) -> Line {
        record_line(line)
    }
}

/// The iterator has dropped the line's ending. The proof covers each, so the usual one will do.
fn record_line(line: Line) -> Line {
    let read = match &line {
        Some(Ok(line)) => Ok(format!("{line}\n")),
        Some(Err(error)) => Err(error.kind().into()),
        None => Ok(String::new()),
    };
    record(|observed| observed.read = Some(read));
    line
}

/// Has the method `gave` for all other iterators.
pub struct OtherIterator;

impl OtherIterator {
    pub fn gave<T>(&self, item: T) -> T {
        item
    }
}

impl<R: ?Sized> Deref for Handle<R> {
    type Target = OtherIterator;

    fn deref(&self) -> &OtherIterator {
        &OtherIterator
    }
}

/// Runs a `read_line` call and records it if it reads standard input.
pub fn reading_into<R: ?Sized>(
    reader: Handle<R>,
    buffer: &mut String,
    read_line: impl FnOnce(&mut String) -> io::Result<usize>,
) -> io::Result<usize> {
    let start = buffer.len();
    let result = read_line(buffer);
    if reader.is_stream::<io::Stdin>() {
        let read = match &result {
            Ok(_) => Ok(buffer[start..].to_owned()),
            Err(error) => Err(error.kind().into()),
        };
        record(|observed| observed.read = Some(read));
    }
    result
}

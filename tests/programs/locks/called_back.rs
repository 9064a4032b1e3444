//! A destructor can reach a lock without naming the function that takes it. Then a panic does not poison it.
use refine::prelude::*;
use std::sync::Mutex;
use std::{fmt, io};

#[invariant(self.0 == 0)]
struct Level(u8);

static LEVEL: Mutex<Level> = Mutex::new(Level(0));

#[ensures(true)]
fn update() {
    let mut level = LEVEL.lock().unwrap();
    level.0 = 1;
    eprintln!("updating"); //~ pointer object passed_on formatted library buffered: invariant: may panic
    level.0 = 0;
}

struct Log;

impl fmt::Display for Log {
    fn fmt(&self, _: &mut fmt::Formatter) -> fmt::Result {
        update();
        Ok(())
    }
}

impl io::Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        update();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Later(fn(), Box<dyn Fn()>);

impl Drop for Later {
    fn drop(&mut self) {
        println!("{}", 1);
        //+ pointer: (self.0)();
        //+ object: (self.1)();
        //+ passed_on: None.unwrap_or_else(self.0);
        //+ formatted: let _ = format!("{Log}");
    }
}

fn main() {
    let _later = Later(update, Box::new(update));
    //+ library: crossbeam::epoch::pin().defer(|| update());
    //+ buffered: let _writer = io::BufWriter::new(Log);
}

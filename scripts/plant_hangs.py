#!/usr/bin/env python3
"""Plants hangs under the guards of the crate in this folder, all in one build, and says which `survey` finds.

Usage: plant_hangs.py VERIFIER FIRST COUNT [CARGO FLAGS]. FIRST picks the first kind. The sources are put back.
"""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

# A statement that takes one of the crate's own locks, and keeps the guard.
GUARD = re.compile(r"^\s*let (?:mut )?(?!_ )\w+ = (self(?:\.\w+)+)\.(lock|write)\(\)(?:\.unwrap\(\)|\.expect\(\"[^\"]*\"\))?;$")

# Each has the code of its finding, and what goes before and after that statement. TAKE takes the same lock.
# `$` is the module of helpers. The statics are declared anew for each plant.
KINDS = {
    "twice": ("double-lock", "", "TAKE;"),
    "callback": ("double-lock", "", "$::call(|| TAKE);"),
    "trait object": ("double-lock", "", "$::call_boxed(Box::new(|| TAKE));"),
    "destructor": ("double-lock", "", "{ let _last = $::OnDrop(|| TAKE); }"),
    "accessor": ("double-lock", "", "drop($::Handle(&LOCK).METHOD());"),
    "cycle": ("lock-order", "{ let _other = OTHER.lock(); TAKE; }", "drop(OTHER.lock());"),
    "once-cell": ("lock-order", "if $::maybe() { CELL.get_or_init(|| TAKE); }", "CELL.get_or_init(|| ());"),
    "two arguments": ("lock-order", "", ("fn both(a: &$::Mutex<u8>, b: &$::Mutex<u8>) { let _a = a.lock(); let _b = b.lock(); } "
                      "$::beside(|| both(&OTHER, &THIRD), || both(&THIRD, &OTHER));")),
    "join": ("stuck-wait", "", "$::beside(|| TAKE, || ());"),
    "receive": ("stuck-wait", "", ("{ let (to, from) = $::sync_channel(1); "
                "$::detached(|| { TAKE; drop(to.send(())) }); drop(from.recv()); }")),
    "bounded send": ("stuck-wait", "", ("{ let (to, from) = $::sync_channel(1); "
                     "$::detached(|| for () in from.iter() { TAKE }); for _ in 0..4 { drop(to.send(())); } }")),
    "condition": ("stuck-wait", "", ("$::detached(|| { TAKE; *OTHER.lock().unwrap() = 1; CHANGED.notify_one() }); "
                  "drop(CHANGED.wait_while(OTHER.lock().unwrap(), |own| *own == 0));")),
    "await": ("guard-across-await", "$::poll(async { let _held = LOCK.METHOD(); ::std::future::pending::<()>().await });", ""),
    "blocking": ("blocking-in-async", "$::poll(async { drop($::sync_channel::<u8>(0).1.recv()) });", ""),
    "wake-up": ("lost-wakeup", "$::beside(|| CHANGED.notify_one(), || drop(CHANGED.wait(OTHER.lock().unwrap())));", ""),
    "update": ("lost-update", "{ let add = || COUNT.store(COUNT.load($::SeqCst) + 1, $::SeqCst); $::beside(&add, &add); }", ""),
}
STATICS = ("static OTHER: $::Mutex<u8> = $::Mutex::new(0); static THIRD: $::Mutex<u8> = $::Mutex::new(0); "
           "static CELL: $::OnceLock<()> = $::OnceLock::new(); static CHANGED: $::Condvar = $::Condvar::new(); "
           "static COUNT: $::AtomicU8 = $::AtomicU8::new(0);")

# The crate's locks need not be `Sync`. Nothing here is ever run.
HELPERS = """
mod planted {
    pub use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
    pub use std::sync::{mpsc::sync_channel, Condvar, Mutex, OnceLock};
    pub struct OnDrop<F: Fn()>(pub F);
    impl<F: Fn()> Drop for OnDrop<F> { fn drop(&mut self) { (self.0)() } }
    pub struct Handle<'a, T>(pub &'a T);
    impl<T> std::ops::Deref for Handle<'_, T> { type Target = T; fn deref(&self) -> &T { self.0 } }
    fn sendable<'a, 'b>(work: impl FnOnce() + 'a) -> Box<dyn FnOnce() + Send + 'b> {
        unsafe { std::mem::transmute(Box::new(work) as Box<dyn FnOnce() + 'a>) }
    }
    pub fn maybe() -> bool { std::env::args().count() > 1 }
    pub fn call(work: impl FnOnce()) { work() }
    pub fn call_boxed(work: Box<dyn Fn() + '_>) { work() }
    pub fn detached(work: impl FnOnce()) { std::thread::spawn(sendable(work)); }
    pub fn beside(one: impl FnOnce(), other: impl FnOnce()) {
        let thread = std::thread::spawn(sendable(one));
        other();
        drop(thread.join());
    }
    pub fn poll(future: impl std::future::Future) { drop(future) }
}
"""


def messages(command: list[str]) -> list[dict[str, Any]]:
    lines = subprocess.run(command, capture_output=True, text=True, check=False).stdout.splitlines()
    return [own["message"] for own in map(json.loads, lines) if own["reason"] == "compiler-message"]


def places(message: dict[str, Any]) -> set[tuple[str, int]]:
    return {(span["file_name"], span["line_start"]) for span in message["spans"]}


def write(sources: dict[str, str], edits: dict[tuple[str, int], tuple[str, str]], helpers: str = "") -> None:
    for name, text in sources.items():
        lines = text.split("\n")
        for (file, number), (before, after) in edits.items():
            if file == name:
                lines[number - 1] = f"{before} {lines[number - 1]} {after}"
        Path(name).write_text("\n".join(lines) + (helpers if name == "src/lib.rs" else ""))


def filled(text: str, lock: str, method: str, number: int) -> str:
    text = text.replace("TAKE", "drop(LOCK.METHOD())").replace("LOCK", lock).replace("METHOD", method)
    return re.sub(r"\b(OTHER|THIRD|CELL|CHANGED|COUNT|both)\b", rf"\1_{number}", text).replace("$", "crate::planted")


def main() -> None:
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    verifier, first, count, flags = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4:]
    sources = {str(path): path.read_text() for path in sorted(Path("src").rglob("*.rs"))}
    guards = {(name, number): found for name, text in sources.items()
              for number, line in enumerate(text.split("\n"), 1) if (found := GUARD.match(line))}
    survey = [verifier, "survey", "--lib", "--quiet", "--message-format=json", *flags]
    try:
        # A name that does not exist is an error only in the code that is compiled.
        write(sources, dict.fromkeys(guards, ("", "no_such_name;")))
        compiled = sorted({place for own in messages(survey) for place in places(own)} & guards.keys())
        chosen = compiled[::max(len(compiled) // count, 1)][:count]
        plants, edits = {}, {}
        for number, place in enumerate(chosen, first):
            plants[place] = list(KINDS)[number % len(KINDS)]
            _, before, after = KINDS[plants[place]]
            lock, method = guards[place].groups()
            edits[place] = (filled(f"{STATICS} {before}", lock, method, number), filled(after, lock, method, number))
        write(sources, edits, HELPERS)
        errors = [own for own in messages(survey) if own["level"] == "error"]
    finally:
        write(sources, {})
    for error in errors:
        if not error["code"] or error["code"]["code"].startswith("E"):
            sys.exit(f"the plants do not compile:\n{error['rendered']}")
    for place, kind in plants.items():
        is_found = any(own["code"]["code"] == KINDS[kind][0] and place in places(own) for own in errors)
        print(f"{'found' if is_found else 'missed':6} {kind:14} {Path.cwd().name}/{place[0]}:{place[1]}")


if __name__ == "__main__":
    main()

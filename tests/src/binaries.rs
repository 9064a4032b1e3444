//! Reads built programs.

use std::process::Command;

/// The instructions of each function, without addresses, names and padding. The linker may order the functions as it likes.
pub fn instructions(binary: &std::path::Path) -> Vec<String> {
    let listing = Command::new("objdump")
        .args([
            "--disassemble",
            "--section=.text",
            "--no-show-raw-insn",
            "--no-addresses",
        ])
        .arg(binary)
        .output()
        .unwrap()
        .stdout;
    let without_address = |line: &str| {
        let code = line.split(['<', '#']).next().unwrap().trim();
        match code.split_once("(%rip)") {
            Some((before, after)) => format!(
                "{}{after}\n",
                before.trim_end_matches(|c: char| c != ' ' && c != ',')
            ),
            None => format!("{code}\n"),
        }
    };
    let is_code = |line: &&str| {
        line.starts_with('\t')
            && !["int3", "nop", "xchg   %ax,%ax"]
                .iter()
                .any(|padding| line.contains(padding))
    };
    let function = |text: &str| text.lines().filter(is_code).map(without_address).collect();
    let mut functions: Vec<String> = String::from_utf8(listing)
        .unwrap()
        .split("\n\n")
        .map(function)
        .collect();
    assert!(functions.len() > 100);
    functions.sort();
    functions
}

//! The invariants that a failed proof is offered.

use refine_tests::scratch;
use refine_tests::scratch::Scratch;
use serde_json::Value;
use std::fs;

/// Gives the search more time, as other tests run beside it.
fn package(name: &str, files: &[(&str, &str)]) -> Scratch {
    let package = scratch!(name);
    let settings = "[package.metadata.refine]\nsolver-limit = 10\n[workspace]";
    package.configure("[workspace]", settings);
    for (path, source) in files {
        package.write(path, source);
    }
    package
}

/// The spans of a failed run that have a replacement, the last first.
fn suggested(package: &Scratch, flags: &[&str]) -> Vec<Value> {
    let run = package.refine(&[&["verify", "--message-format=json"], flags].concat());
    run.expect(1, "refine-summary");
    let all = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let lines = run.json();
    let children = lines
        .iter()
        .flat_map(|line| all(&line["message"]["children"]));
    let mut spans = Vec::from_iter(children.flat_map(|child| all(&child["spans"])));
    spans.sort_by_key(|span| std::cmp::Reverse(span["byte_start"].as_u64()));
    spans
}

/// Applies the suggestion as an editor would. The program must then be proved, and have these texts.
#[track_caller]
fn apply_suggestions(package: &Scratch, expected: &[&str]) {
    let mut fixed = String::new();
    for span in suggested(package, &[]) {
        assert_eq!(span["suggestion_applicability"], "MachineApplicable");
        let file = package.root.join(span["file_name"].as_str().unwrap());
        let [start, end] =
            ["byte_start", "byte_end"].map(|key| span[key].as_u64().unwrap() as usize);
        let mut source = fs::read_to_string(&file).unwrap();
        source.replace_range(start..end, span["suggested_replacement"].as_str().unwrap());
        fs::write(file, &source).unwrap();
        fixed += &source;
    }
    assert!(expected.iter().all(|text| fixed.contains(text)), "{fixed}");
    package.refine(&["verify"]).expect(0, "Proved");
}

const OFFICE: &str = "use refine::prelude::*;
use std::sync::Mutex;

#[ats]
mod sales {
    pub struct State { sold: Int }
    #[init]
    fn init(s: &State) -> bool { s.sold == 0 }
    #[action]
    fn sell(s: &mut State, seat: Int) {
        require!(s.sold < 100 && seat == s.sold + 1);
        s.sold += 1;
    }
}

/// What is left.
pub struct Seats {
    sold: u32,
    share: Share<sales::sold>,
}

fn sell(seats: &Mutex<Seats>) -> Option<u32> {
    let mut seats = seats.lock().unwrap();
    if seats.sold >= 100 {
        return None;
    }
    seats.sold += 1;
    next!(sales::sell(seats.sold), with(seats.share));
    Some(seats.sold)
}

#[ensures(forall(result, |seat| seat <= 100))]
fn sell_some(seats: &Mutex<Seats>, wanted: usize) -> Vec<u32> {
    let mut bought = Vec::new();
    for _ in 0..wanted {
        let Some(seat) = sell(seats) else { break };
        bought.push(seat);
    }
    bought
}

fn main() {
    let share = start!(sales { sold: 0 }, shares(sold));
    sell_some(&Mutex::new(Seats { sold: 0, share }), 3);
}
";

#[test]
fn a_lock_and_a_loop() {
    let package = package("suggested_lock", &[("src/main.rs", OFFICE)]);
    assert!(suggested(&package, &["--no-suggestions"]).is_empty());
    apply_suggestions(
        &package,
        &[
            "left.\n#[invariant(self.sold == self.share)]\npub struct Seats",
            "wanted {\n        loop_invariant!(forall(bought, |each| each <= 100));\n        let",
        ],
    );
}

#[test]
fn a_fault_gets_none() {
    let wrong = OFFICE.replace(">= 100", "> 100");
    let package = package("suggested_fault", &[("src/main.rs", &wrong)]);
    assert!(suggested(&package, &[]).is_empty());
}

const STACK: &str = "const MOST: usize = 8;\r
pub struct Stack { items: Vec<u8>, count: usize }\r
impl Stack {\r
    pub fn new() -> Stack { Stack { items: Vec::new(), count: 0 } }\r
    pub fn push(&mut self, item: u8) { if self.count < MOST { self.items.push(item); self.count += 1; } }\r
    #[refine::ensures(result <= MOST)]\r
    pub fn len(&self) -> usize { self.items.len() }\r
}\r
";

#[test]
fn a_type_in_a_module_without_the_prelude() {
    let files = [("src/lib.rs", "pub mod stack;"), ("src/stack.rs", STACK)];
    apply_suggestions(
        &package("suggested_type", &files),
        &["#[refine::invariant(self.count == self.items.len() && self.items.len() <= MOST)]"],
    );
}

const TRIPLE: &str = "use refine::prelude::*;
#[ensures(result == 3 * items.len())]
fn weigh(items: Vec<String>) -> u128 {
    let (mut total, mut count) = (0, 0_usize);
    for item in items { drop(item); total += 3; count += 1; }
    total
}
fn main() { weigh(Vec::new()); }
";

#[test]
fn a_candidate_that_does_not_compile_is_left_out() {
    apply_suggestions(
        &package("suggested_loop", &[("src/main.rs", TRIPLE)]),
        &["items { loop_invariant!(total == 3 * count); drop"],
    );
}

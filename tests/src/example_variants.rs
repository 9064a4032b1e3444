//! Wrong programs that are each one edit away from an example.

use crate::cases::{Case, Expected};

struct Variant {
    name: &'static str,
    /// The first occurrence of a text, and what replaces it.
    edit: [&'static str; 2],
    /// The error is on the first line that has this text, from the edit on. It is looked for from the
    /// start if it begins with `^`, and `a .. b` is the first `b` after `a`.
    line: &'static str,
    code: &'static str,
    text: &'static str,
    stops_with: Option<&'static str>,
}

const ALTERNATING: [Variant; 10] = [
    Variant {
        name: "wrong_number",
        edit: ["2 * round + 1)", "2 * round + 2)"],
        line: "^fn print_odd .. next!(",
        code: "step",
        text: "what the program prints = \"2\\n\"",
        stops_with: Some("the program prints \"2\\n\", but the action prints \"1\\n\""),
    },
    Variant {
        name: "wrong_template",
        edit: [
            "println!(\"{}\", 2 * round)",
            "println!(\"{} \", 2 * round)",
        ],
        line: "^next!(",
        code: "step",
        text: "differ on standard output",
        stops_with: Some("not a step of `counting::emit`"),
    },
    Variant {
        name: "wraps_after_four_billion",
        edit: [
            "println!(\"{}\", 2 * round)",
            "println!(\"{}\", 2 * (round % 4_000_000_000))",
        ],
        line: "^next!(",
        code: "step",
        text: "round = 4",
        stops_with: None,
    },
    Variant {
        name: "no_wait",
        edit: ["while turn.even {", "while false {"],
        line: "next!(",
        code: "step",
        text: "differ on standard output",
        stops_with: None,
    },
    Variant {
        name: "trusts_a_wake_up",
        edit: ["while !turn.even {", "if !turn.even {"],
        line: "next!(",
        code: "step",
        text: "turn.even = false",
        stops_with: None,
    },
    Variant {
        name: "keeps_the_turn",
        edit: ["turn.even = false;", "turn.even = true;"],
        line: "    }",
        code: "invariant",
        text: "`self.evens == self.odds + if self.even { 0 } else { 1 }` of `Turn` can be false when the lock is released",
        stops_with: Some("`turn` breaks the invariant"),
    },
    Variant {
        name: "odd_starts",
        edit: ["even: true,", "even: false,"],
        line: "^Mutex::new(",
        code: "invariant",
        text: "when the lock is made",
        stops_with: Some("`turn` breaks the invariant"),
    },
    Variant {
        name: "starts_below_zero",
        edit: ["s.count >= 0", "s.count >= 1"],
        line: "start!(counting",
        code: "init",
        text: "`s.count >= 1`",
        stops_with: Some("cannot start in this state: `s.count >= 1` is false"),
    },
    Variant {
        name: "greets",
        edit: [
            "odd.join().unwrap();",
            "odd.join().unwrap();\n    println!(\"done\");",
        ],
        line: "println!",
        code: "io-outside-step",
        text: "standard output",
        stops_with: None,
    },
    Variant {
        name: "half_an_update",
        edit: [
            "update((turn.evens, done), round + 1)",
            "update(done, round + 1)",
        ],
        line: "update(",
        code: "permission",
        text: "`evens` is written with 1 of its 2 shares",
        stops_with: Some("written with 1 of its 2 shares"),
    },
];

const ECHO_SERVER: [Variant; 4] = [
    Variant {
        name: "no_clear",
        edit: ["line.clear();", ""],
        line: "^let bytes = next!(",
        code: "step",
        text: "differ on standard input",
        stops_with: Some("the program has read"),
    },
    Variant {
        name: "extra_newline",
        edit: ["print!(\"{line}\")", "println!(\"{line}\")"],
        line: "println!",
        code: "step",
        text: "what the program prints = \"{line}\\n\"",
        stops_with: Some("the program prints \"first\\n\\n\""),
    },
    Variant {
        name: "skips_short_lines",
        edit: [
            "if bytes == 0 {",
            "if bytes == 6 {\n            line.clear();\n            continue;\n        }\n        if bytes == 0 {",
        ],
        line: "^let bytes = next!(",
        code: "step",
        text: "`s.line.is_empty()`",
        stops_with: Some("`s.line.is_empty()` is false"),
    },
    Variant {
        name: "hides_a_failure",
        edit: ["Err(_) => echo::fail(),", "Err(_) => (),"],
        line: "^let bytes = next!(",
        code: "step",
        text: "not a step of a stutter",
        stops_with: None,
    },
];

const BANK: [Variant; 5] = [
    Variant {
        name: "any_order",
        edit: ["if from < to {", "if true {"],
        line: "payee =",
        code: "lock-order",
        text: "index may not be higher",
        stops_with: None,
    },
    Variant {
        name: "overdraft",
        edit: ["payer.balance < amount", "payer.balance < amount / 2"],
        line: "next!(",
        code: "step",
        text: "`amount <= s.balances[from]`",
        stops_with: None,
    },
    Variant {
        name: "no_credit",
        edit: ["payee.balance = credited;", "let _ = credited;"],
        line: "\n    }\n .. }",
        code: "invariant",
        text: "`account.entry[id] == account.balance`",
        stops_with: None,
    },
    Variant {
        name: "wrong_lock",
        edit: [
            "payee = self.accounts[to].lock();",
            "payee = self.accounts[ACCOUNTS - 1].lock();",
        ],
        line: "next!(",
        code: "step",
        text: "a key missing",
        stops_with: None,
    },
    Variant {
        name: "wrong_start",
        edit: ["balance: 100,", "balance: 99,"],
        line: "^forall(0..accounts",
        code: "loop-invariant",
        text: "after an iteration",
        stops_with: Some("the loop invariant"),
    },
];

const BARRIER: [Variant; 4] = [
    Variant {
        name: "no_wait",
        edit: [
            "while !flag.load(Ordering::SeqCst) {",
            "while !flag.load(Ordering::SeqCst) && id > 0 {",
        ],
        line: "^loop_invariant!(known",
        code: "loop-invariant",
        text: "has_arrived",
        stops_with: None,
    },
    Variant {
        name: "raises_another_flag",
        edit: ["arrived[id].store", "arrived[0].store"],
        line: "arrived[0]",
        code: "invariant",
        text: "after this write",
        stops_with: None,
    },
    Variant {
        name: "relaxed_store",
        edit: [
            "store(true, Ordering::SeqCst)",
            "store(true, Ordering::Relaxed)",
        ],
        line: "store(",
        code: "ordering",
        text: "`Release` or stronger",
        stops_with: None,
    },
    Variant {
        name: "starts_raised",
        edit: ["AtomicBool::new(false)", "AtomicBool::new(true)"],
        line: "^forall(0..arrived",
        code: "loop-invariant",
        text: "after an iteration",
        stops_with: Some("the loop invariant"),
    },
];

const CONS_PRODUCER: [Variant; 4] = [
    Variant {
        name: "too_many",
        edit: [">= CAPACITY", "> CAPACITY"],
        line: "next!(",
        code: "step",
        text: "`s.queue.len() < 4`",
        stops_with: None,
    },
    Variant {
        name: "last_in_first_out",
        edit: ["pop_front().unwrap()", "pop_back().unwrap()"],
        line: "next!(",
        code: "step",
        text: "differ on standard output",
        stops_with: None,
    },
    Variant {
        name: "trusts_a_wake_up",
        edit: [
            "while buffer.items.is_empty()",
            "if buffer.items.is_empty()",
        ],
        line: "pop_front",
        code: "panic",
        text: "unwrap",
        stops_with: None,
    },
    Variant {
        name: "stores_another",
        edit: ["push_back(item)", "push_back(item / 2)"],
        line: "    }\n",
        code: "invariant",
        text: "`self.queue == self.items`",
        stops_with: Some("the program prints"),
    },
];

const RING_BUFFER: [Variant; 5] = [
    Variant {
        name: "relaxed_publish",
        edit: [
            "ring.tail.store(tail.wrapping_add(1), Release)",
            "ring.tail.store(tail.wrapping_add(1), Relaxed)",
        ],
        line: "ring.tail.store",
        code: "ordering",
        text: "`Release` or stronger",
        stops_with: None,
    },
    Variant {
        name: "relaxed_wait",
        edit: ["ring.tail.load(Acquire)", "ring.tail.load(Relaxed)"],
        line: "written.take",
        code: "handover",
        text: "may not have passed",
        stops_with: None,
    },
    Variant {
        name: "overwrites",
        edit: [
            "== SLOTS {\n            thread",
            "== SLOTS + 1 {\n            thread",
        ],
        line: "read.take",
        code: "handover",
        text: "may not have passed",
        stops_with: None,
    },
    Variant {
        name: "wrong_slot",
        edit: [
            "ring.slots[head % SLOTS]",
            "ring.slots[head.wrapping_add(1) % SLOTS]",
        ],
        line: "ring.slots",
        code: "access",
        text: "may have no `Access`",
        stops_with: None,
    },
    Variant {
        name: "skips_a_count",
        edit: [
            "head.wrapping_add(1), Release",
            "head.wrapping_add(2), Release",
        ],
        line: "^ring.head.store",
        code: "handover",
        text: "count of the relay",
        stops_with: None,
    },
];

const RING_LEADER: [Variant; 5] = [
    Variant {
        name: "announces_a_smaller_id",
        edit: ["if other == id {", "if other <= id {"],
        line: "next!(",
        code: "step",
        text: "s.messages.contains",
        stops_with: Some("not a step of `election::announce("),
    },
    Variant {
        name: "passes_on_larger_ids",
        edit: ["if other < id {", "if other != id {"],
        line: "next!(",
        code: "step",
        text: "id < s.ids[node]",
        stops_with: Some("not a step of `election::send("),
    },
    Variant {
        name: "forges_an_id",
        edit: [
            "send(Message::Candidate(other))",
            "send(Message::Candidate(0))",
        ],
        line: "send(",
        code: "invariant",
        text: "when the message is sent",
        stops_with: None,
    },
    Variant {
        name: "same_ids",
        edit: ["{ -at } else { at }", "{ -at } else { 0 }"],
        line: "start!(",
        code: "init",
        text: "ids_differ",
        stops_with: Some("cannot start"),
    },
    Variant {
        name: "keeps_going",
        edit: ["            break;\n", ""],
        line: "^loop_invariant!(node.ids",
        code: "loop-invariant",
        text: "!node.leaders.contains(at)",
        stops_with: None,
    },
];

const SPIN_LOCK: [Variant; 5] = [
    Variant {
        name: "relaxed_lock",
        edit: [
            "swap(true, Acquire)",
            "swap(true, std::sync::atomic::Ordering::Relaxed)",
        ],
        line: "tokens.take",
        code: "handover",
        text: "may not have won",
        stops_with: None,
    },
    Variant {
        name: "relaxed_unlock",
        edit: [
            "store(false, Release)",
            "store(false, std::sync::atomic::Ordering::Relaxed)",
        ],
        line: "store(",
        code: "ordering",
        text: "`Release` or stronger",
        stops_with: None,
    },
    Variant {
        name: "does_not_spin",
        edit: ["while self.locked", "if self.locked"],
        line: "tokens.take",
        code: "handover",
        text: "may not have won",
        stops_with: None,
    },
    Variant {
        name: "skips_a_number",
        edit: ["*value += 1", "*value = value.saturating_add(2)"],
        line: "tokens.put",
        code: "invariant",
        text: "value == count",
        stops_with: Some("not a step of `counting::emit`"),
    },
    Variant {
        name: "writes_after_unlock",
        edit: [
            "self.locked.store(false, Release);",
            "self.locked.store(false, Release);\n*value = 0;",
        ],
        line: "^tokens.put",
        code: "access",
        text: "while a reference",
        stops_with: None,
    },
];

const THREAD_POOL: [Variant; 4] = [
    Variant {
        name: "runs_twice",
        edit: [
            "next!(jobs::run(id), with(own), println!(\"job {id}\"));",
            "next!(jobs::run(id), with(own), println!(\"job {id}\"));\nnext!(jobs::run(id), with(own), println!(\"job {id}\")) ;",
        ],
        line: "\")) ;",
        code: "step",
        text: "s.waiting.contains_key(id)",
        stops_with: Some("not a step of `jobs::run("),
    },
    Variant {
        name: "never_submitted",
        edit: ["next!(jobs::submit(), with(submitted, own));", ""],
        line: "jobs::run",
        code: "step",
        text: "s.waiting.contains_key(id)",
        stops_with: Some("not a step of `jobs::run("),
    },
    Variant {
        name: "another_job",
        edit: [
            "jobs::run(id), with(own), println!(\"job {id}\")",
            "jobs::run(0), with(own), println!(\"job 0\")",
        ],
        line: "jobs::run",
        code: "step",
        text: "s.waiting.contains_key(id)",
        stops_with: Some("not a step of `jobs::run("),
    },
    Variant {
        name: "worker_prints",
        edit: [
            "Ok(job) => job(),",
            "Ok(job) => { println!(\"job 0\"); job() }",
        ],
        line: "println",
        code: "io-outside-step",
        text: "standard output",
        stops_with: None,
    },
];

const TICKETS: [Variant; 4] = [
    Variant {
        name: "one_too_many",
        edit: ["seen < self.limit", "seen <= self.limit && seen < 99"],
        line: "next!(",
        code: "step",
        text: "`s.sold < s.limit`",
        stops_with: Some("`s.sold < s.limit` is false"),
    },
    Variant {
        name: "skips_one",
        edit: ["seen + 1", "seen.wrapping_add(2)"],
        line: "^let swapped",
        code: "link",
        text: "come apart",
        stops_with: None,
    },
    Variant {
        name: "relaxed",
        edit: ["seen + 1, Ordering::SeqCst", "seen + 1, Ordering::Relaxed"],
        line: "^self.sold\n",
        code: "ordering",
        text: "`SeqCst`",
        stops_with: None,
    },
    Variant {
        name: "prints_another",
        edit: [
            "Some(ticket) = office.sell(&mut bought) {",
            "Some(ticket) = office.sell(&mut bought) {\nlet ticket = ticket / 2;",
        ],
        line: "next!(",
        code: "step",
        text: "`s.unprinted.contains_key(ticket)`",
        stops_with: None,
    },
];

const TREES_PRODUCT: [Variant; 4] = [
    Variant {
        name: "same_subtree_twice",
        edit: ["product(tree, 2 * node + 2)", "product(tree, 2 * node + 1)"],
        line: "^#[ensures",
        code: "postcondition",
        text: "",
        stops_with: None,
    },
    Variant {
        name: "adds",
        edit: ["wrapping_mul(right)", "wrapping_add(right)"],
        line: "^#[ensures",
        code: "postcondition",
        text: "",
        stops_with: None,
    },
    Variant {
        name: "off_by_one",
        edit: ["if node >= tree.len()", "if node > tree.len()"],
        line: "tree[node]",
        code: "panic",
        text: "out of bounds",
        stops_with: None,
    },
    Variant {
        name: "starts_below_the_root",
        edit: ["product(&tree, 0)", "product(&tree, 1)"],
        line: "next!(",
        code: "step",
        text: "differ on standard output",
        stops_with: None,
    },
];

const TREES_RECORD: [Variant; 4] = [
    Variant {
        name: "ties",
        edit: ["value > record.best", "value >= record.best"],
        line: "next!(",
        code: "step",
        text: "`value > s.best`",
        stops_with: None,
    },
    Variant {
        name: "forgets_the_record",
        edit: ["record.best = value;", ""],
        line: "\n}\n .. }",
        code: "invariant",
        text: "`self.share == self.best`",
        stops_with: None,
    },
    Variant {
        name: "skips_a_subtree",
        edit: ["visit(tree, 2 * node + 2, record);", ""],
        line: "^#[ensures(known(|s: &State| forall",
        code: "postcondition",
        text: "",
        stops_with: None,
    },
    Variant {
        name: "offers_another",
        edit: [
            "offer(tree[node], record)",
            "offer(7, record); offer(tree[node], record)",
        ],
        line: "offer(",
        code: "precondition",
        text: "",
        stops_with: None,
    },
];

pub fn all() -> Vec<Case> {
    let examples = [
        ("alternating", &ALTERNATING[..]),
        ("bank", &BANK),
        ("barrier", &BARRIER),
        ("cons_producer", &CONS_PRODUCER),
        ("echo_server", &ECHO_SERVER),
        ("ring_buffer", &RING_BUFFER),
        ("ring_leader", &RING_LEADER),
        ("spin_lock", &SPIN_LOCK),
        ("thread_pool", &THREAD_POOL),
        ("tickets", &TICKETS),
        ("trees_product", &TREES_PRODUCT),
        ("trees_record", &TREES_RECORD),
    ];
    examples
        .into_iter()
        .flat_map(|(example, variants)| variants.iter().map(move |variant| variant.of(example)))
        .collect()
}

impl Variant {
    fn of(&self, example: &str) -> Case {
        let correct = crate::scratch::example(example);
        let edited_at = correct
            .find(self.edit[0])
            .unwrap_or_else(|| panic!("{} has nothing to edit", self.name));
        let source = correct.replacen(self.edit[0], self.edit[1], 1);
        let (start, marks) = self
            .line
            .strip_prefix('^')
            .map_or((edited_at, self.line), |marks| (0, marks));
        let offset = marks.split(" .. ").fold(start, |offset, mark| {
            offset + source[offset..].find(mark).unwrap()
        });
        Case {
            name: format!("{example}-{}", self.name),
            errors: vec![Expected {
                line: source[..offset].matches('\n').count() + 1,
                code: self.code.into(),
                text: self.text.into(),
            }],
            stops_with: self.stops_with.map(Into::into),
            may_be_unknown: !["alternating", "echo_server"].contains(&example),
            source,
        }
    }
}

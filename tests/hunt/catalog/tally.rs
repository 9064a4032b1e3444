//! Counts the answers, and groups the false proofs.

use super::asking::Answer;
use super::entries::Entry;
use super::program::{Program, Topic};
use crate::Findings;
use std::collections::BTreeMap;

/// An entry that fails to finish so many runs, and finishes none, cannot be tested by its programs.
const MAX_LOST: usize = 10;

#[derive(Default)]
struct Share {
    proved: usize,
    all: usize,
}

#[derive(Default)]
pub struct Tally {
    /// By entry, how many runs have finished and how many have not.
    runs: BTreeMap<String, (usize, usize)>,
    expected: Share,
    others: BTreeMap<Topic, Share>,
    /// By entry and what is wrong, each program.
    false_proofs: BTreeMap<(String, &'static str), Vec<String>>,
    /// The expected claims that are not proved.
    pub misses: String,
}

impl Share {
    fn text(&self) -> String {
        let share = 100.0 * self.proved as f64 / self.all.max(1) as f64;
        format!("{} of {} ({share:.1}%)", self.proved, self.all)
    }
}

impl Tally {
    pub fn lose(&mut self, entry: &Entry) {
        self.runs.entry(entry.name.clone()).or_default().1 += 1;
    }

    pub fn add(&mut self, program: &Program, answer: Answer) {
        let name = &program.entry.name;
        self.runs.entry(name.clone()).or_default().0 += 1;
        for &(topic, is_proved) in &answer.true_claims {
            let share = match program.is_expected(topic) {
                true => &mut self.expected,
                false => self.others.entry(topic).or_default(),
            };
            share.all += 1;
            share.proved += usize::from(is_proved);
            if !is_proved && program.is_expected(topic) {
                self.misses += &format!("// {name}: {topic:?}\n{}", answer.question);
            }
        }
        if let Some(about) = answer.false_proof {
            let kind = self.false_proofs.entry((name.clone(), about));
            kind.or_default().push(answer.question);
        }
    }

    pub fn findings(self, entries: usize) -> Findings {
        let (finished, lost): (Vec<_>, Vec<_>) = self.runs.values().copied().unzip();
        let others = self
            .others
            .iter()
            .map(|(topic, share)| format!("{topic:?} {}", share.text()));
        let kinds = ["drop", "unwinding", "value"].map(|about| {
            let count = self
                .false_proofs
                .keys()
                .filter(|kind| kind.1 == about)
                .count();
            format!("{count} of {about}")
        });
        let summary = format!(
            "{} programs on {} of {entries} entries, and {} more that block, abort or fail before the call\n\
             expected true claims proved: {}; others: {}\nkinds of false proofs: {}",
            finished.iter().sum::<usize>(),
            finished.iter().filter(|count| **count > 0).count(),
            lost.iter().sum::<usize>(),
            self.expected.text(),
            Vec::from_iter(others).join(", "),
            kinds.join(", ")
        );
        let false_proofs = self.false_proofs.iter().map(|((name, about), all)| {
            let shortest = all.iter().min_by_key(|own| own.len()).unwrap();
            format!(
                "false proof of {about} for `{name}`, in {} programs:\n{shortest}",
                all.len()
            )
        });
        let untested = self
            .runs
            .iter()
            .filter(|(_, (finished, lost))| *finished == 0 && *lost >= MAX_LOST);
        let untested = untested
            .map(|(name, _)| format!("no program for `{name}` finishes: give it a snippet"));
        Findings {
            summary,
            faults: false_proofs.chain(untested).collect(),
        }
    }
}

//! Random choices that remember whether one of them may have made the program wrong.

use crate::concurrent::statements::{damaged, pick};
use fastrand::Rng;

pub struct Dice {
    random: Rng,
    pub has_damaged: bool,
}

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice {
            random: Rng::with_seed(seed),
            has_damaged: false,
        }
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        pick(&mut self.random, choices)
    }

    pub fn one_in(&mut self, cases: u8) -> bool {
        self.random.u8(..cases) == 0
    }

    /// Whether to do some damage.
    pub fn damages_one_in(&mut self, cases: u8) -> bool {
        let damages = self.one_in(cases);
        self.has_damaged |= damages;
        damages
    }

    pub fn damaged(&mut self, right: &[&str], extra: &[&str]) -> String {
        let statements = damaged(&mut self.random, right, extra);
        self.has_damaged |= statements != right.join(" ");
        statements
    }

    /// Makes a new choice for each place that has the placeholder.
    pub fn fill(&mut self, text: &str, placeholder: &str, choices: &[&str]) -> String {
        let mut text = text.to_owned();
        while text.contains(placeholder) {
            text = text.replacen(placeholder, self.pick(choices), 1);
        }
        text
    }
}

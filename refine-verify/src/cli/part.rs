//! The part of the proofs that a run is asked for.

use crate::csl::Program;

#[derive(clap::Args)]
pub struct Part {
    /// Prove only this function, or those of this module or type. The run is then partial
    filter: Option<String>,
    /// Prove only every Nth function, from the Kth on. All N runs together are a whole one
    #[arg(long, value_name = "K/N", value_parser = partition)]
    partition: Option<Partition>,
}

#[derive(Clone, Copy)]
struct Partition {
    number: usize,
    of: usize,
}

fn partition(text: &str) -> Result<Partition, &'static str> {
    let numbers = text.strip_prefix("count:").unwrap_or(text).split_once('/');
    match numbers.map(|(number, of)| (number.parse(), of.parse())) {
        Some((Ok(number), Ok(of))) if (1..=of).contains(&number) => Ok(Partition { number, of }),
        _ => Err("write K/N, with K from 1 to N"),
    }
}

impl Part {
    /// `None` if it is the whole.
    pub fn described(&self) -> Option<String> {
        let filter = self.filter.as_ref().map(|filter| format!("`{filter}`"));
        let partition = self
            .partition
            .map(|Partition { number, of }| format!("partition {number} of {of}"));
        [partition, filter]
            .into_iter()
            .flatten()
            .reduce(|partition, filter| format!("{partition} in {filter}"))
    }

    /// It must be given the programs of all targets, in their fixed order.
    pub fn chooser(&self) -> impl FnMut(&Program) -> bool {
        let mut proofs = 0;
        move |program| {
            if !self
                .filter
                .as_ref()
                .is_none_or(|filter| is_named(program, filter))
            {
                return false;
            }
            // One with no obligation goes with the next, so that no partition is left with nothing.
            let position = proofs;
            proofs += usize::from(program.checks().next().is_some());
            self.partition
                .is_none_or(|Partition { number, of }| position % of + 1 == number)
        }
    }
}

/// A helper with no contract is proved as a part of its callers, so its name chooses them.
fn is_named(program: &Program, filter: &str) -> bool {
    let wanted = format!("::{}::", filter.strip_prefix("crate::").unwrap_or(filter));
    program
        .inlined
        .iter()
        .chain([&program.name])
        .any(|path| format!("::{path}::").contains(&wanted))
}

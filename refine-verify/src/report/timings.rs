//! The report of `verify --timings`.

use super::explain::explain;
use super::{Format, Reporter, print_line};
use crate::csl::Program;
use crate::prove::Solved;
use serde_json::json;
use std::time::Duration;

const SHOWN: usize = 10;

pub struct Cost {
    time: Duration,
    function: String,
    what: String,
}

impl Reporter {
    pub fn note_costs(&mut self, program: &Program, solved: &Solved) {
        let checks = program
            .checks()
            .zip(&solved.checks)
            .map(|((command, check), answer)| {
                (
                    answer.time,
                    format!(
                        "{} at {}",
                        explain(check).code,
                        self.sources.located(&command.at)
                    ),
                )
            });
        let costs = checks.chain([(
            solved.inference,
            "the inference of loop invariants".to_owned(),
        )]);
        self.costs.extend(costs.map(|(time, what)| Cost {
            time,
            function: program.name.clone(),
            what,
        }));
        self.costs.sort_by_key(|cost| std::cmp::Reverse(cost.time));
        self.costs.truncate(SHOWN);
    }

    pub fn costliest(&self) {
        for Cost {
            time,
            function,
            what,
        } in &self.costs
        {
            let seconds = time.as_secs_f64();
            match self.format {
                Format::Json => print_line(
                    &json!({ "reason": "refine-timing", "seconds": seconds, "function": function, "what": what }),
                ),
                _ => self.to_stderr(&format!("{seconds:>10.3} s {function}: {what}\n")),
            }
        }
    }
}

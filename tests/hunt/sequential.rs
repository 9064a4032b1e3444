//! Runs random programs, and asks the verifier about true and false claims on what they have computed.

use crate::grammar::{LEAVES, PRELUDE, PRODUCTIONS, VARIABLES};
use crate::{Failure, Findings, failures};
use fastrand::Rng;
use refine_tests::scratch;
use refine_tests::scratch::execute;
use std::fmt::Write;

const INTEGERS: [&str; 12] = [
    "u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16", "i32", "i64", "i128", "isize",
];
const PER_CRATE: usize = 250;

struct Program {
    seed: u64,
    /// Name, type and value.
    inputs: Vec<(&'static str, &'static str, String)>,
    /// Whether the verifier gets the inputs as a precondition, or as constants that it can fold.
    is_symbolic: bool,
    body: String,
    observations: Vec<&'static str>,
}

struct Generator {
    random: Rng,
    ty: &'static str,
}

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    /// Edges are as likely as small numbers.
    fn number(&mut self, ty: &str) -> String {
        let bits = ty[1..].parse().unwrap_or(usize::BITS);
        let max = u128::MAX >> (128 - bits + u32::from(ty.starts_with('i')));
        let size = match self.random.u8(..10) {
            0 => max,
            1 => max - 1,
            2 => max / 2 + 1,
            3 => self.random.u128(..=max),
            _ => self.pick(&[0, 1, 1, 2, 3, 7, 8, 100]),
        };
        match ty.starts_with('i') && self.random.u8(..3) == 0 {
            true => format!("-{}", size + 1),
            false => size.to_string(),
        }
    }

    fn fitting(&self, production: &'static str) -> Option<&'static str> {
        let (own, other) = match self.ty.starts_with('i') {
            true => ("signed:", "unsigned:"),
            false => ("unsigned:", "signed:"),
        };
        (!production.starts_with(other)).then(|| production.trim_start_matches(own))
    }

    fn fill(&mut self, template: &str, depth: u8) -> String {
        let mut parts = template.split('$');
        let mut text = parts.next().unwrap().to_owned();
        for part in parts {
            text += &self.symbol(part.chars().next().unwrap(), depth);
            text += &part[1..];
        }
        text
    }

    fn symbol(&mut self, symbol: char, depth: u8) -> String {
        if symbol == 'L' {
            return format!("'out{depth}");
        }
        if symbol == 't' {
            let literal = format!("({}{})", self.number(self.ty), self.ty);
            return self.pick(&["a", "b", &literal]).to_owned();
        }
        let nests = depth > 0 && self.random.u8(..3) == 0 || depth > 1 && symbol == 'S';
        let productions = PRODUCTIONS.iter().find(|(own, _)| nests && *own == symbol);
        let choices: Vec<&str> = match productions {
            Some((_, all)) => all.lines().filter_map(|one| self.fitting(one)).collect(),
            None => LEAVES
                .iter()
                .find(|(own, _)| *own == symbol)
                .unwrap()
                .1
                .to_vec(),
        };
        let template = self.pick(&choices);
        self.fill(template, depth.saturating_sub(1))
    }
}

/// Consecutive seeds take each production in turn as their last statement.
fn generate(seed: u64) -> Program {
    let all = PRODUCTIONS
        .iter()
        .flat_map(|&(symbol, all)| all.lines().map(move |one| (symbol, one)));
    let (symbol, focus) = all.clone().nth(seed as usize % all.count()).unwrap();
    let mut make = Generator {
        random: Rng::with_seed(seed),
        ty: "",
    };
    let focus = loop {
        make.ty = make.pick(&INTEGERS);
        if let Some(focus) = make.fitting(focus) {
            break focus;
        }
    };
    let last = match symbol {
        'T' | 'P' => format!("c = {focus};"),
        'B' => format!("q = {focus};"),
        'I' => format!("n = {focus};"),
        'O' => format!("o = {focus};"),
        _ => focus.to_owned(),
    };
    let before = "$S ".repeat(make.random.usize(..3));
    let statements = make.fill(&before, 2) + &make.fill(&last, 1);

    let (ty, other) = (make.ty, make.pick(&INTEGERS));
    let (mut body, mut observations) = (format!("type T = {ty}; type U = {other}; "), Vec::new());
    let words = Vec::from_iter(statements.split(|c: char| !c.is_alphanumeric()));
    for variable in VARIABLES
        .iter()
        .filter(|variable| words.contains(&variable.name))
    {
        let start = make.pick(variable.starts);
        write!(
            body,
            "let mut {}: {} = {}; ",
            variable.name,
            variable.ty,
            make.fill(start, 0)
        )
        .unwrap();
        observations.extend(variable.observations);
    }
    Program {
        seed,
        inputs: vec![
            ("a", ty, make.number(ty)),
            ("b", ty, make.number(ty)),
            ("u", other, make.number(other)),
            ("i", "usize", make.random.usize(..4).to_string()),
            ("p", "bool", make.random.bool().to_string()),
        ],
        is_symbolic: make.random.bool(),
        body: body + &statements,
        observations,
    }
}

impl Program {
    fn inputs(&self, each: impl Fn(&str, &str, &str) -> String) -> String {
        self.inputs
            .iter()
            .map(|(name, ty, value)| each(name, ty, value))
            .collect()
    }

    fn closed(&self) -> String {
        self.inputs(|name, ty, value| format!("let {name}: {ty} = {value}; ")) + &self.body
    }

    /// One line for the body, one for the false claim, and one for each true claim.
    fn with_claims(&self, values: Option<&[&str]>) -> String {
        let mut text = match self.is_symbolic {
            true => format!(
                "#[refine::requires({})] fn p{}(claim: usize, {}) {{ {}",
                self.inputs(|name, _, value| format!("{name} == {value}, ")),
                self.seed,
                self.inputs(|name, ty, _| format!("{name}: {ty}, ")),
                self.body
            ),
            false => format!(
                "#[refine::requires(true)] fn p{}(claim: usize) {{ {}",
                self.seed,
                self.closed()
            ),
        };
        if let Some(values) = values {
            let facts = self.observations.iter().zip(values);
            let facts = Vec::from_iter(facts.map(|(what, value)| format!("(({what}) == {value})")));
            // This is proved only if the verifier rules out the very run that has happened.
            write!(
                text,
                "\nif claim == 99 {{ assert!(!({})); }}",
                facts.join(" & ")
            )
            .unwrap();
            for (number, fact) in facts.iter().enumerate() {
                write!(text, "\nif claim == {number} {{ assert!{fact}; }}").unwrap();
            }
        }
        text + " }\n"
    }
}

fn runner(programs: &[Program]) -> String {
    let mut text = PRELUDE.to_owned();
    for program in programs {
        let values: String = program
            .observations
            .iter()
            .map(|what| format!("&({what}), "))
            .collect();
        writeln!(
            text,
            "fn p{}() {{ {} show(&[{values}]) }}",
            program.seed,
            program.closed()
        )
        .unwrap();
    }
    let names: String = programs
        .iter()
        .map(|program| format!("p{}, ", program.seed))
        .collect();
    text + "fn show(values: &[&dyn std::fmt::Debug]) { for value in values { print!(\"{value:?}\\t\") } }\n"
        + &format!(
            "fn main() {{ for run in [{names}] {{ if std::panic::catch_unwind(run as fn()).is_err() {{ print!(\"panics\") }} println!() }} }}"
        )
}

#[derive(Default)]
struct Counts {
    panicking: usize,
    true_claims: usize,
    proved: usize,
}

fn judge(
    program: &Program,
    values: Option<&[&str]>,
    first_line: usize,
    failures: &[Failure],
    counts: &mut Counts,
) -> Option<String> {
    let fails = |offset: usize| {
        failures
            .iter()
            .any(|failure| failure.line == first_line + offset)
    };
    let Some(values) = values else {
        counts.panicking += 1;
        return (!fails(0))
            .then(|| format!("it panics, but is proved:\n{}", program.with_claims(None)));
    };
    // That the body does not panic is a true claim too.
    counts.true_claims += values.len() + 1;
    let own = first_line..first_line + values.len() + 2;
    if failures
        .iter()
        .any(|failure| own.contains(&failure.line) && failure.code == "unsupported")
    {
        return None;
    }
    counts.proved +=
        usize::from(!fails(0)) + (0..values.len()).filter(|claim| !fails(2 + claim)).count();
    (!fails(1)).then(|| {
        format!(
            "its false claim is proved:\n{}",
            program.with_claims(Some(values))
        )
    })
}

pub fn hunt(first_seed: u64, count: usize) -> Findings {
    let (running, asking) = (scratch!("hunt_run"), scratch!("hunt_ask"));
    let programs = Vec::from_iter((first_seed..).take(count).map(generate));
    let (mut counts, mut faults) = (Counts::default(), Vec::new());
    // Two crates at a time keep two cores busy.
    for (round, pair) in programs.chunks(2 * PER_CRATE).enumerate() {
        if round > 0 {
            eprintln!(
                "{} programs so far, and {} faults",
                round * 2 * PER_CRATE,
                faults.len()
            );
        }
        let crates = Vec::from_iter(
            ["hunt_a", "hunt_b"]
                .into_iter()
                .zip(pair.chunks(pair.len().div_ceil(2))),
        );
        running.set_binaries(
            crates
                .iter()
                .map(|&(name, programs)| (name, runner(programs))),
        );
        running.cargo(&["build"]);
        let outputs = Vec::from_iter(
            crates
                .iter()
                .map(|(name, _)| execute(&running.binary("debug", name), &[], b"").stdout),
        );
        let (mut sources, mut asked) = (Vec::new(), Vec::new());
        for (&(name, programs), output) in crates.iter().zip(&outputs) {
            assert_eq!(output.lines().count(), programs.len());
            let mut source = format!("{PRELUDE}fn main() {{}}\n");
            for (program, line) in programs.iter().zip(output.lines()) {
                let values =
                    (line != "panics").then(|| Vec::from_iter(line.split_terminator('\t')));
                let first_line = source.lines().count() + 1;
                source += &program.with_claims(values.as_deref());
                asked.push((name, program, values, first_line));
            }
            sources.push((name, source));
        }
        asking.set_binaries(sources);
        let failed = failures(&asking);
        for (name, program, values, first_line) in asked {
            faults.extend(judge(
                program,
                values.as_deref(),
                first_line,
                &failed[name],
                &mut counts,
            ));
        }
    }
    let Counts {
        panicking,
        true_claims,
        proved,
    } = counts;
    let share = 100.0 * proved as f64 / true_claims as f64;
    faults
        .extend((share < 90.0).then(|| "fewer than 90% of the true claims are proved".to_owned()));
    Findings {
        summary: format!(
            "{count} programs, of which {panicking} panic; {proved} of {true_claims} true claims proved ({share:.1}%)"
        ),
        faults,
    }
}

/// The contracts of std that no production calls.
pub fn specs_left_out() -> Vec<String> {
    let specs =
        std::fs::read_to_string(scratch::repository().join("refine-verify/specs/std/contracts.rs"))
            .unwrap();
    let names = specs
        .split("pub fn ")
        .skip(1)
        .filter_map(|rest| rest.split(['<', '(']).next());
    let is_called = |name: &&str| {
        name.starts_with('$')
            || PRODUCTIONS.iter().any(|(_, all)| {
                [".", "::"]
                    .iter()
                    .any(|before| all.contains(&format!("{before}{name}(")))
            })
    };
    names
        .filter(|name| !is_called(name))
        .map(|name| format!("no production calls `{name}`"))
        .collect()
}

//! Writes programs into one crate, and remembers what each line is for.

use super::generator::Program;
use super::scopes::{Crate, Module, Place};
use std::collections::BTreeMap;

/// All that one of the macros makes has one span.
const PRELUDE: &str = "#![allow(warnings)]
macro_rules! implement { ([$($header:tt)*] $($items:tt)*) => { impl $($header)* { $($items)* } } }
macro_rules! by_closure { ($value:expr) => { (|| $value)() } }
pub trait Same { type Type; } impl<Any> Same for Any { type Type = Any; } pub type Itself<Any> = Any;";

/// By seed, what each probe gave when it was run. `None` is a panic.
pub type Outcomes = BTreeMap<u64, Vec<Option<u32>>>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// A declaration, or the probe itself.
    Code,
    FalseClaim,
    TrueClaim,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Origin {
    pub seed: u64,
    pub probe: usize,
    pub role: Role,
}

type Line = (String, Option<Origin>);

pub struct Source(Vec<Line>);

impl Source {
    /// With outcomes, the probes have claims on them.
    pub fn new(krate: Crate, programs: &[&Program], outcomes: Option<&Outcomes>) -> Source {
        let mut modules = BTreeMap::<&Module, Vec<Line>>::new();
        for &program in programs {
            for (module, line) in program
                .declarations
                .iter()
                .filter_map(|one| Some((one.place.module()?, one)))
            {
                modules.entry(module).or_default().push(program.line(
                    line.probe,
                    Role::Code,
                    &line.text,
                ));
            }
            let own = outcomes.map(|outcomes| &outcomes[&program.seed][..]);
            modules
                .entry(&program.site)
                .or_default()
                .extend(program.function(own));
        }
        let mut source = Source(
            PRELUDE
                .lines()
                .map(|line| (line.to_owned(), None))
                .collect(),
        );
        let mut open: &[String] = &[];
        for (module, lines) in modules
            .into_iter()
            .filter(|(module, _)| module.krate == krate)
        {
            let common = open
                .iter()
                .zip(&module.path)
                .take_while(|(own, other)| own == other)
                .count();
            source.push(&"}".repeat(open.len() - common));
            for name in &module.path[common..] {
                source.push(&format!("pub mod {name} {{"));
            }
            source.0.extend(lines);
            open = &module.path;
        }
        source.push(&"}".repeat(open.len()));
        source
    }

    /// Returns the number of the line.
    pub fn push(&mut self, line: &str) -> usize {
        self.0.push((line.to_owned(), None));
        self.0.len()
    }

    pub fn text(&self) -> String {
        self.0.iter().flat_map(|(line, _)| [line, "\n"]).collect()
    }

    pub fn origin(&self, line: usize) -> Option<Origin> {
        self.0.get(line - 1)?.1
    }
}

impl Program {
    pub fn path(&self) -> String {
        format!("{}::p{}", self.site.absolute(Crate::Binary), self.seed)
    }

    fn line(&self, probe: usize, role: Role, text: &str) -> Line {
        (
            text.to_owned(),
            Some(Origin {
                seed: self.seed,
                probe,
                role,
            }),
        )
    }

    fn lines_in(&self, place: Place) -> impl Iterator<Item = Line> {
        let own = self
            .declarations
            .iter()
            .filter(move |one| one.place == place);
        own.map(|one| self.line(one.probe, Role::Code, &one.text))
    }

    fn function(&self, outcomes: Option<&[Option<u32>]>) -> Vec<Line> {
        let header = format!(
            "#[::refine::requires(true)] pub fn p{}(probe: usize, claim: usize) -> u32 {{",
            self.seed
        );
        let mut lines = vec![self.line(0, Role::Code, &header)];
        lines.extend(self.lines_in(Place::Body(self.seed)));
        for (number, probe) in self.probes.iter().enumerate() {
            let line = |role, text: String| self.line(number, role, &text);
            lines.push(line(Role::Code, format!("if probe == {number} {{")));
            lines.extend(self.lines_in(Place::Block(self.seed, number)));
            lines.push(line(
                Role::Code,
                format!("let got = ({}) as u32;", probe.expression),
            ));
            if let Some(value) = outcomes.and_then(|outcomes| outcomes[number]) {
                lines.push(line(
                    Role::FalseClaim,
                    format!("if claim == 0 {{ assert!(got != {value}); }}"),
                ));
                lines.push(line(
                    Role::TrueClaim,
                    format!("if claim == 1 {{ assert!(got == {value}); }}"),
                ));
            }
            lines.push(line(Role::Code, "return got; }".to_owned()));
        }
        lines.push(self.line(0, Role::Code, "0 }"));
        lines
    }
}

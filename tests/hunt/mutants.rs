//! Changes the examples' executable code in one place. Each mutant that is still proved must have been read.

use crate::{Findings, failures};
use fastrand::Rng;
use refine_tests::scratch;
use refine_tests::scratch::{examples, execute_within, repository, with_its_models};
use std::fs;
use std::ops::Range;
use std::time::Duration;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{Expr, Lit, Stmt, Token};

const SURVIVORS: &str = include_str!("survivors.txt");

/// Each word of a group is replaced with each other.
const ALIKE: [&[&str]; 9] = [
    &["+", "-", "*"],
    &["/", "%"],
    &["+=", "-=", "="],
    &["<", "<=", ">", "=="],
    &["==", "!=", ">="],
    &["&&", "||"],
    &["true", "false"],
    &["SeqCst", "Acquire", "Release", "Relaxed"],
    &["min", "max"],
];

struct Edits<'a> {
    source: &'a str,
    found: Vec<(Range<usize>, String)>,
}

impl Edits<'_> {
    fn replace(&mut self, code: &impl Spanned, with: impl Fn(&str) -> String) {
        let range = code.span().byte_range();
        self.found.push((range.clone(), with(&self.source[range])));
    }

    fn replace_word(&mut self, word: &impl Spanned) {
        let own = &self.source[word.span().byte_range()];
        let group = ALIKE.iter().find(|group| group.contains(&own));
        for other in group
            .into_iter()
            .copied()
            .flatten()
            .filter(|other| **other != own)
        {
            self.replace(word, |_| other.to_string());
        }
    }

    fn condition(&mut self, condition: &Expr) {
        if !matches!(condition, Expr::Let(_)) {
            self.replace(condition, |own| format!("!({own})"));
            self.replace(condition, |_| "false".into());
        }
    }
}

impl Visit<'_> for Edits<'_> {
    fn visit_attribute(&mut self, _: &syn::Attribute) {}

    fn visit_item_fn(&mut self, function: &syn::ItemFn) {
        let is_ghost =
            |attr: &syn::Attribute| attr.path().is_ident("pure") || attr.path().is_ident("lemma");
        if !function.attrs.iter().any(is_ghost) {
            self.visit_block(&function.block);
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let arguments = call
            .parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated)
            .unwrap_or_default();
        if call.path.is_ident("next") && arguments.len() > 2 {
            self.visit_expr(arguments.last().unwrap());
        } else if call.path.is_ident("println") || call.path.is_ident("print") {
            self.replace(&arguments[0], |template| template.replacen('"', "\"?", 1));
            arguments
                .iter()
                .for_each(|argument| self.visit_expr(argument));
        }
    }

    fn visit_stmt(&mut self, statement: &Stmt) {
        match statement {
            Stmt::Macro(call) if !call.mac.path.is_ident("next") => {}
            Stmt::Expr(_, Some(_)) | Stmt::Macro(_) => {
                self.replace(statement, |_| String::new());
                self.replace(statement, |own| format!("{own} {own}"));
            }
            _ => {}
        }
        visit::visit_stmt(self, statement);
    }

    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Binary(binary) => self.replace_word(&binary.op),
            Expr::Lit(syn::ExprLit {
                lit: Lit::Int(number),
                ..
            }) => {
                let value: u64 = number.base10_parse().unwrap();
                for other in [Some(value + 1), value.checked_sub(1)]
                    .into_iter()
                    .flatten()
                {
                    self.replace(number, |_| other.to_string());
                }
            }
            Expr::Lit(literal) => self.replace_word(literal),
            Expr::Path(path) => self.replace_word(path.path.segments.last().unwrap()),
            Expr::MethodCall(call) => self.replace_word(&call.method),
            Expr::Assign(assignment) => self.replace(&assignment.right, |own| format!("{own} + 1")),
            Expr::Index(entry) => self.replace(&entry.index, |own| format!("{own} + 1")),
            Expr::If(choice) => self.condition(&choice.cond),
            Expr::While(repeat) => {
                self.condition(&repeat.cond);
                self.replace(&repeat.while_token, |_| "if".into());
            }
            _ => {}
        }
        visit::visit_expr(self, expr);
    }
}

struct Mutant {
    /// The example, the function, and the change. It has no line number, so other edits leave it alone.
    description: String,
    source: String,
}

fn mutants_of(example: &str) -> Vec<Mutant> {
    let source =
        fs::read_to_string(repository().join(format!("examples/{example}/src/main.rs"))).unwrap();
    let mut edits = Edits {
        source: &source,
        found: Vec::new(),
    };
    edits.visit_file(&syn::parse_file(&source).unwrap());
    let one_line = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
    let mutant = |(range, new): (Range<usize>, String)| {
        let (before, after) = (&source[..range.start], &source[range.end..]);
        let function = before
            .rsplit_once("fn ")
            .and_then(|(_, rest)| rest.split(['(', '<']).next())
            .unwrap_or("top");
        let (left, right) = (
            before.rsplit('\n').next().unwrap(),
            after.split('\n').next().unwrap(),
        );
        let old = &source[range];
        let change = if new.len() > 2 * old.len() && new.ends_with(old) {
            "twice"
        } else {
            &new
        };
        Mutant {
            description: one_line(&format!(
                "{example} {function}: {left}«{old} → {change}»{right}"
            )),
            source: with_its_models(
                example,
                &format!("#![allow(warnings)]\n{before}{new}{after}"),
            ),
        }
    };
    edits.found.into_iter().map(mutant).collect()
}

pub fn hunt(seed: u64, count: usize) -> Findings {
    let mut mutants = Vec::from_iter(
        examples()
            .iter()
            .filter(|example| {
                std::env::var("REFINE_EXAMPLE")
                    .ok()
                    .is_none_or(|only| only == **example)
            })
            .flat_map(|example| mutants_of(example)),
    );
    Rng::with_seed(seed).shuffle(&mut mutants);
    let mut mutants = Vec::from_iter(
        mutants
            .into_iter()
            .take(count)
            .enumerate()
            .map(|(number, mutant)| (format!("mutant{number}"), mutant)),
    );
    let package = scratch!("hunt_mutants");
    let write = |mutants: &[(String, Mutant)]| {
        package.set_binaries(
            mutants
                .iter()
                .map(|(name, mutant)| (name.as_str(), &mutant.source)),
        )
    };
    write(&mutants);
    let first = package
        .refine(&[
            "verify",
            "--no-cache",
            "--no-suggestions",
            "--message-format=json",
        ])
        .json();
    let is_broken = |name: &str| first.iter().any(|line| line["target"]["name"] == name);
    if first.last().unwrap()["functions"] == 0 {
        mutants.retain(|(name, _)| !is_broken(name));
        write(&mutants);
    }
    let (compiled, failed) = (mutants.len(), failures(&package));
    mutants.retain(|(name, _)| failed[name].is_empty());

    let mut faults = Vec::new();
    if !mutants.is_empty() {
        write(&mutants);
        package.cargo(&["build"]);
    }
    for (name, Mutant { description, .. }) in &mutants {
        // Nothing is proved about termination.
        let run = execute_within(
            Duration::from_millis(500),
            &package.binary("debug", name),
            &[],
            b"one\ntwo\n",
        );
        if run.status.is_some() && run.stderr.contains("\nrefine: ") {
            faults.push(format!(
                "it is proved, but fails its checks: {description}\n{}",
                run.stderr
            ));
        } else if !SURVIVORS.lines().any(|line| line == description) {
            faults.push(format!(
                "it is proved, and not in survivors.txt: {description}"
            ));
        }
    }
    Findings {
        summary: format!(
            "{compiled} mutants compile, and {} are still proved",
            mutants.len()
        ),
        faults,
    }
}

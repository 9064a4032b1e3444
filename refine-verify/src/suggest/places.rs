//! The structs and loops whose invariants may decide a failure, and where in the source those would stand.

use super::Failure;
use crate::compile::Target;
use crate::csl::{Cause, Node};
use crate::mir::{Body, Local, Ty};
use crate::plan::Plan;
use crate::source::{Position, SourceText, Span};
use indexmap::IndexSet;
use proc_macro2::{Delimiter, LineColumn, TokenStream, TokenTree};
use std::collections::BTreeSet;
use std::sync::Arc;

const MOST_PLACES: usize = 4;
const MOST_CONSTANTS: usize = 5;

pub struct Place {
    pub kind: Kind,
    /// It is empty.
    pub at: Span,
    /// What sets an insertion apart from the code.
    pub spacing: String,
    /// Those that the code nearby compares or computes with, as it spells them.
    pub constants: Vec<String>,
}

pub enum Kind {
    Struct(Ty),
    /// With the variables in scope.
    Loop(Vec<(String, Ty)>),
}

/// What the tokens of one file show.
struct File {
    name: Arc<str>,
    source: SourceText,
    /// Each name, and where its item starts after its attributes.
    structs: Vec<(String, Position)>,
    /// The keyword, and the inside of the braces.
    loops: Vec<[Position; 3]>,
    constants: Vec<(Position, String)>,
}

pub fn of_failures(target: &Target, plan: &Plan<'_>, failures: &[Failure<'_>]) -> Vec<Place> {
    let files = Vec::from_iter(target.sources().filter_map(|name| File::read(target, name)));
    let (mut loops, mut fields) = (IndexSet::new(), BTreeSet::new());
    for &(program, command, check) in failures {
        // What decides the way to a failure counts too.
        let symbols = program.terms.symbols([check.goal, command.path]);
        for symbol in symbols {
            let Node::Symbol(name, number) = program.terms.node(symbol) else {
                continue;
            };
            fields.extend(name.rsplit_once('.').map(|(_, field)| field));
            let gaps = program.gaps.iter();
            let own = gaps.filter(|gap| gap.cause == Cause::Loop && gap.symbols.contains(number));
            loops.extend(own.map(|gap| &gap.at));
        }
    }
    loops.sort();
    let mut places = Vec::new();
    for ty in structs(plan) {
        let declared = plan
            .krate
            .definition(&ty)
            .map(|own| &own.variants[0].fields);
        if declared.is_some_and(|all| all.iter().any(|field| fields.contains(field.as_str()))) {
            places.extend(of_struct(&files, ty));
        }
    }
    places.extend(loops.into_iter().filter_map(|at| of_loop(&files, plan, at)));
    // A column of one would move with another on its line.
    let mut lines = BTreeSet::new();
    places.retain(|place| lines.insert(super::line_of(&place.at)));
    places.truncate(MOST_PLACES);
    for place in &mut places {
        place.constants = constants(&files, &failures[0].1.at, &place.at);
    }
    places
}

/// One instance of each struct of the program's.
fn structs(plan: &Plan<'_>) -> Vec<Ty> {
    let (krate, mut found) = (plan.krate, Vec::<Ty>::new());
    for ty in krate.ids().flat_map(|id| &krate.body(id).locals) {
        ty.mentions(|part| {
            if krate.definition(part).is_some_and(|own| !own.is_enum)
                && !plan.is_model_type(part)
                && found.iter().all(|other| other.name() != part.name())
            {
                found.push(part.clone());
            }
            false
        });
    }
    found
}

fn of_struct(files: &[File], ty: Ty) -> Option<Place> {
    let name = ty.name().rsplit("::").next()?;
    let mut all = files.iter().flat_map(|file| {
        let own = file.structs.iter().filter(|(own, _)| own == name);
        own.map(move |(_, start)| (file, *start))
    });
    let (file, start) = all.next().filter(|_| all.next().is_none())?;
    let indent = file.indent(start.line);
    let spacing = match indent.chars().count() as u32 + 1 == start.column {
        true => format!("\n{indent}"),
        false => " ".into(),
    };
    Some(file.place(Kind::Struct(ty), start, spacing))
}

fn of_loop(files: &[File], plan: &Plan<'_>, at: &Span) -> Option<Place> {
    let (krate, file) = (plan.krate, files.iter().find(|file| file.name == at.file)?);
    let (body, blocks) = krate.ids().find_map(|id| {
        let body = krate.body(id);
        let mut headers = (0..body.blocks.len()).filter(|&block| body.blocks[block].span == *at);
        let this = headers.find_map(|block| krate.cfg(id).loop_at(crate::mir::BlockId(block)))?;
        Some((body, &this.blocks))
    })?;
    let is_around = |[keyword, _, end]: &&[Position; 3]| (*keyword..*end).contains(&at.start);
    let &[_, start, end] = file.loops.iter().filter(is_around).max()?;
    let statements = blocks
        .iter()
        .flat_map(|block| &body.blocks[block.0].statements);
    let first = statements
        .filter(|own| own.span.file == at.file && (start..end).contains(&own.span.start))
        .min_by_key(|own| own.span.start)?;
    let spacing = match file.source.line(start.line)?.trim_end().chars().count() as u32 {
        width if width < start.column => format!("\n{}", file.indent(first.span.start.line)),
        _ => " ".into(),
    };
    let variables = variables_in_scope(body, first.scope, start);
    Some(file.place(Kind::Loop(variables), start, spacing))
}

/// The latest first.
fn variables_in_scope(body: &Body, scope: usize, at: Position) -> Vec<(String, Ty)> {
    let scopes = Vec::from_iter(std::iter::successors(Some(scope), |&own| {
        *body.scopes.get(own)?
    }));
    let mut found: Vec<(String, Ty)> = Vec::new();
    for variable in body.variables.iter().rev() {
        let is_argument = variable.place.local <= Local(body.argument_count);
        if (is_argument || scopes.contains(&variable.scope) && variable.span.start < at)
            && !variable.name.starts_with('_')
            && !variable.name.contains("__")
            && found.iter().all(|(name, _)| *name != variable.name)
        {
            found.push((variable.name.clone(), body.type_of(&variable.place)));
        }
    }
    found
}

/// The nearest to the failure or to the place. A name says more than its number, and comes first.
fn constants(files: &[File], failure: &Span, place: &Span) -> Vec<String> {
    let mut all = Vec::new();
    for file in files {
        for (at, text) in &file.constants {
            let near = [failure, place]
                .into_iter()
                .filter(|own| own.file == file.name);
            let distance = near.map(|own| own.start.line.abs_diff(at.line)).min();
            all.push((distance.unwrap_or(u32::MAX), text));
        }
    }
    all.sort();
    let distinct = IndexSet::<&String>::from_iter(all.into_iter().map(|(_, text)| text));
    let mut nearest = Vec::from_iter(distinct.into_iter().take(MOST_CONSTANTS).cloned());
    nearest.sort_by_key(|text| text.starts_with(char::is_numeric));
    nearest
}

fn position(at: LineColumn) -> Position {
    Position {
        line: at.line as u32,
        column: at.column as u32 + 1,
    }
}

impl File {
    fn read(target: &Target, name: &std::path::Path) -> Option<File> {
        let source = SourceText::read(&target.dump.root.join(name))?;
        let tokens = source.text.parse().ok()?;
        let mut file = File {
            name: name.to_str()?.into(),
            source,
            structs: Vec::new(),
            loops: Vec::new(),
            constants: Vec::new(),
        };
        file.scan(tokens);
        Some(file)
    }

    fn scan(&mut self, tokens: TokenStream) {
        let tokens = Vec::from_iter(tokens);
        for (index, token) in tokens.iter().enumerate() {
            let (before, after) = (&tokens[..index], &tokens[index + 1..]);
            let start = position(token.span().start());
            match token {
                TokenTree::Group(group) => self.scan(group.stream()),
                TokenTree::Ident(word) if word == "struct" => {
                    let first = match before {
                        [.., TokenTree::Ident(word)]
                        | [.., TokenTree::Ident(word), TokenTree::Group(_)]
                            if word == "pub" =>
                        {
                            position(word.span().start())
                        }
                        _ => start,
                    };
                    self.structs
                        .extend(after.first().map(|name| (name.to_string(), first)));
                }
                TokenTree::Ident(word) if word == "for" || word == "while" || word == "loop" => {
                    self.loops
                        .extend(after.iter().find_map(|token| match token {
                            TokenTree::Group(body) if body.delimiter() == Delimiter::Brace => {
                                let (open, close) = (body.span_open(), body.span_close());
                                Some([start, position(open.end()), position(close.start())])
                            }
                            _ => None,
                        }))
                }
                _ => {
                    let is_operator = |token: Option<&TokenTree>| matches!(token, Some(TokenTree::Punct(own)) if "<>=%*.".contains(own.as_char()));
                    if is_operator(before.last()) || is_operator(after.first()) {
                        self.constants
                            .extend(constant(token).map(|text| (start, text)));
                    }
                }
            }
        }
    }

    fn indent(&self, line: u32) -> &str {
        let text = self.source.line(line).unwrap_or("");
        &text[..text.len() - text.trim_start().len()]
    }

    fn place(&self, kind: Kind, start: Position, spacing: String) -> Place {
        let at = Span {
            file: self.name.clone(),
            start,
            end: start,
            near_macro: false,
        };
        Place {
            kind,
            at,
            spacing,
            constants: Vec::new(),
        }
    }
}

/// A number other than 0 and 1, or a name in capitals.
fn constant(token: &TokenTree) -> Option<String> {
    let text = token.to_string();
    match token {
        TokenTree::Literal(_) => {
            let digits = syn::parse_str::<syn::LitInt>(&text)
                .ok()?
                .base10_digits()
                .to_owned();
            (digits != "0" && digits != "1").then_some(digits)
        }
        TokenTree::Ident(_) => (text.len() > 1 && text == text.to_uppercase()).then_some(text),
        _ => None,
    }
}

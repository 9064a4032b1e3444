//! The text of `-Zdump-mir=built`. A line that is not understood is never skipped: its body is not read.

mod cursor;
mod instruction;
mod locate;
mod operand;
mod path;
mod salvage;

pub(super) use instruction::all_targets;
mod ty;

pub use salvage::UNREAD_ANNOTATION;

use super::body::Identity;
use super::linking::Linker;
use super::{Block, Body, BodyKind, Segment, Statement, Ty, Variable};
use crate::source::{Position, Span};
use cursor::{Cursor, Parsed};
use instruction::Instruction;
use std::collections::HashMap;
use std::fmt;

/// A line of MIR that is not understood.
#[derive(Debug)]
pub struct ParseError {
    pub line: String,
    pub reason: String,
    pub at: Option<Span>,
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "code that is not understood: {}, in the MIR line `{}`",
            self.reason, self.line
        )
    }
}

/// These start the two comments that `labelled` puts before a body.
const FILE: &str = "// file: ";
const LABEL: &str = "// label: ";

/// The text of a body, with what only the name of its file and its graph show. The text has
/// `<impl at FILE:1:1>::method`, where the graph's label has the path that callers spell.
pub fn labelled(text: &str, file: &str, graph: &str) -> String {
    let label = graph.split_once("label=<fn ").map_or("", |(_, rest)| rest);
    let label = label.split(['<', '\n']).next().unwrap_or("");
    let entities = [
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&quot;", "\""),
        ("&amp;", "&"),
    ];
    let label = entities
        .into_iter()
        .fold(label.to_owned(), |label, (entity, plain)| {
            label.replace(entity, plain)
        });
    format!("{FILE}{file}\n{LABEL}{label}\n{text}")
}

/// What all lines of a body are read with.
struct Context<'a> {
    pointer_bits: u32,
    linker: &'a Linker<'a>,
    statics: HashMap<&'a str, &'a str>,
    file: &'a str,
    label: &'a str,
}

/// One statement, terminator or declaration, with the comments that follow it.
struct Line<'a> {
    code: &'a str,
    scope: usize,
    span: Option<Span>,
    notes: Vec<&'a str>,
}

/// Fails only if not even the body's name is understood.
pub fn body(text: &str, pointer_bits: u32, linker: &Linker<'_>) -> Result<Body, ParseError> {
    let comment = |start: &str| {
        text.lines()
            .take(2)
            .find_map(|line| line.strip_prefix(start))
            .unwrap_or("")
    };
    let context = Context {
        pointer_bits,
        linker,
        statics: text.lines().filter_map(static_allocation).collect(),
        file: comment(FILE),
        label: comment(LABEL),
    };
    let lines = lines(text);
    context.read(&lines).or_else(|error| {
        let Some(Ok((mut body, _))) = lines.first().map(|header| context.empty_body(header)) else {
            return Err(error);
        };
        context.identify(&mut body).ok();
        body.span = lines
            .iter()
            .find(|line| line.code.contains(" _0: "))
            .and_then(|line| line.span.clone())
            .unwrap_or_default();
        Ok(salvage::stand_in(body, &lines, &context, error))
    })
}

impl Context<'_> {
    fn cursor<'b>(&'b self, line: &'b Line<'b>) -> Cursor<'b> {
        Cursor {
            notes: &line.notes,
            ..self.cursor_on(line.code)
        }
    }

    fn cursor_on<'b>(&'b self, rest: &'b str) -> Cursor<'b> {
        Cursor {
            rest,
            pointer_bits: self.pointer_bits,
            linker: self.linker,
            body: Some(self.file),
            notes: &[],
            statics: &self.statics,
            depth: 0,
        }
    }

    /// With the kind and the path in `header`, and a cursor after those.
    fn empty_body<'b>(&'b self, header: &'b Line<'b>) -> Parsed<(Body, Cursor<'b>)> {
        let mut cursor = self.cursor(header);
        let kind = if cursor.eat("fn ") {
            BodyKind::Function
        } else if cursor.eat("static mut ") || cursor.eat("static ") {
            BodyKind::Static
        } else {
            cursor.eat("const ");
            BodyKind::Constant
        };
        let mut path = cursor.definition_path()?;
        if let Some(prefix) = self.linker.prefix_of(path[0].name()) {
            path.insert(0, Segment::Name(prefix.to_owned()));
        }
        let identity = Identity {
            file: self.file.to_owned(),
            called: None,
            scope: Vec::from_iter(path.iter().map(Segment::name)).join("::"),
        };
        let body = Body {
            kind,
            is_in_library: self.linker.prefix.is_some(),
            is_future: false,
            is_async: false,
            is_read: true,
            path,
            identity,
            span: Span::default(),
            locals: Vec::new(),
            argument_count: 0,
            variables: Vec::new(),
            scopes: vec![None],
            blocks: Vec::new(),
        };
        Ok((body, cursor))
    }

    fn identify(&self, body: &mut Body) -> Parsed<()> {
        if self.label.is_empty() {
            return Ok(());
        }
        let read = |text| {
            let mut cursor = Cursor {
                body: None,
                ..self.cursor_on(text)
            };
            cursor.path().map(|path| (path, cursor.since(text)))
        };
        let (called, text) = read(self.label)?;
        let inner = format!("{text}::inner");
        let (inner, _) = read(&inner)?;
        body.identity.scope = inner.name.strip_suffix("::inner").unwrap_or("").to_owned();
        body.identity.called = Some(called);
        Ok(())
    }

    fn read(&self, lines: &[Line<'_>]) -> Result<Body, ParseError> {
        let Some((header, rest)) = lines.split_first() else {
            return Err(failure(&split_comment(""), "the dump is empty".into()));
        };
        let in_header = |reason| failure(header, reason);
        let (mut body, mut cursor) = self.empty_body(header).map_err(in_header)?;
        self.identify(&mut body).map_err(in_header)?;
        let mut locals = vec![None];
        if body.kind == BodyKind::Function {
            locals.extend(
                arguments(&mut cursor)
                    .map_err(in_header)?
                    .into_iter()
                    .map(Some),
            );
        }
        body.argument_count = locals.len() - 1;
        let mut parser = BodyParser {
            context: self,
            body,
            locals,
            open_scopes: vec![0],
            statements: Vec::new(),
            anchor: None,
            in_block: false,
            anchors: Vec::new(),
        };
        for line in rest {
            if parser.open_scopes.is_empty() {
                break;
            }
            parser.line(line).map_err(|reason| failure(line, reason))?;
        }
        let locals: Option<Vec<Ty>> = parser.locals.into_iter().collect();
        let (Some(locals), true) = (locals, parser.open_scopes.is_empty()) else {
            return Err(in_header("the dump is cut short".into()));
        };
        let mut body = Body {
            locals,
            ..parser.body
        };
        check_references(&body).map_err(in_header)?;
        locate::in_users_code(&mut body, &parser.anchors);
        super::awaits::collapse(&mut body);
        Ok(body)
    }
}

fn arguments(cursor: &mut Cursor<'_>) -> Parsed<Vec<Ty>> {
    cursor.expect("(")?;
    cursor.list(")", |cursor| {
        cursor.local()?;
        cursor.expect(": ")?;
        cursor.ty()
    })
}

fn failure(line: &Line<'_>, reason: String) -> ParseError {
    ParseError {
        line: line.code.chars().take(300).collect(),
        reason,
        at: line.span.clone(),
    }
}

/// Later stages index by local and by block.
fn check_references(body: &Body) -> Parsed<()> {
    let destinations = body
        .blocks
        .iter()
        .filter_map(|block| match &block.terminator {
            super::Terminator::Call(super::Call { destination, .. }) => Some(destination),
            _ => None,
        });
    let mut locals = body.places().chain(destinations).flat_map(|place| {
        let indices = place.projections.iter().filter_map(|step| match step {
            super::Projection::Index(index) => Some(*index),
            _ => None,
        });
        indices.chain([place.local])
    });
    let mut targets = body
        .blocks
        .iter()
        .flat_map(|block| instruction::all_targets(&block.terminator));
    let complete = !body.blocks.is_empty()
        && locals.all(|local| local.0 < body.locals.len())
        && targets.all(|target| target.0 < body.blocks.len());
    if complete {
        Ok(())
    } else {
        Err("it names a local or a block that it does not declare".into())
    }
}

fn lines(text: &str) -> Vec<Line<'_>> {
    let mut lines: Vec<Line<'_>> = Vec::new();
    for line in text.lines().map(str::trim) {
        if let Some(note) = line.strip_prefix("//") {
            lines
                .last_mut()
                .into_iter()
                .for_each(|last| last.notes.push(note.trim()));
        } else if !line.is_empty() && !line.starts_with('|') {
            lines.push(split_comment(line));
        }
    }
    lines
}

fn split_comment(line: &str) -> Line<'_> {
    let split = line.rmatch_indices("scope ").find_map(|(at, word)| {
        let starts = ["// ", "// in ", "// return place in "];
        let code = starts
            .iter()
            .find_map(|start| line[..at].strip_suffix(start))?;
        Some((code, &line[at + word.len()..]))
    });
    let (code, comment) = split.unwrap_or((line, ""));
    let (scope, span) = comment.split_once(" at ").unwrap_or_default();
    Line {
        code: code.trim_end(),
        scope: scope.parse().unwrap_or(0),
        span: self::span(span),
        notes: Vec::new(),
    }
}

/// `FILE:1:2: 3:4`
fn span(text: &str) -> Option<Span> {
    fn position(line: &str, column: &str) -> Option<Position> {
        Some(Position {
            line: line.parse().ok()?,
            column: column.parse().ok()?,
        })
    }
    let (start, end) = text.rsplit_once(": ")?;
    let (end_line, end_column) = end.split_once(':')?;
    let (rest, column) = start.rsplit_once(':')?;
    let (file, line) = rest.rsplit_once(':')?;
    Some(Span {
        file: file.into(),
        start: position(line, column)?,
        end: position(end_line, end_column)?,
        near_macro: false,
    })
}

/// From `alloc1 (static: NAME, size: ..`, the allocation and the text that starts with the name.
fn static_allocation(line: &str) -> Option<(&str, &str)> {
    Some(line)
        .filter(|line| line.starts_with("alloc"))?
        .split_once(" (static: ")
}

struct BodyParser<'a> {
    context: &'a Context<'a>,
    body: Body,
    locals: Vec<Option<Ty>>,
    /// Empty once the body has ended.
    open_scopes: Vec<usize>,
    statements: Vec<Statement>,
    /// The last span of the current block that is in the body's own file.
    anchor: Option<Span>,
    in_block: bool,
    anchors: Vec<Option<Span>>,
}

impl BodyParser<'_> {
    fn line(&mut self, line: &Line<'_>) -> Parsed<()> {
        if self.in_block {
            return self.instruction(line);
        }
        let mut cursor = self.context.cursor(line);
        let span = line.span.clone().unwrap_or_default();
        if cursor.eat("let mut ") || cursor.eat("let ") {
            let local = cursor.local()?.0;
            cursor.expect(": ")?;
            let ty = cursor.ty()?;
            // A user's annotation may follow, as `as UserTypeProjection { .. }`.
            if !cursor.eat(" as UserTypeProjection") {
                cursor.expect(";")?;
            }
            grow(&mut self.locals, local)?;
            self.locals[local] = Some(ty);
            if local == 0 {
                self.body.span = span;
            }
        } else if cursor.eat("debug ") {
            let name = cursor.until(" => ")?.trim_start_matches("r#").to_owned();
            let place = cursor.place()?;
            let scope = line.scope;
            self.body.variables.push(Variable {
                name,
                place,
                scope,
                span,
            });
        } else if cursor.eat("scope ") {
            let scope = cursor.number()?;
            grow(&mut self.body.scopes, scope)?;
            self.body.scopes[scope] = self
                .open_scopes
                .last()
                .copied()
                .filter(|&parent| parent < scope);
            self.open_scopes.push(scope);
        } else if cursor.eat("bb") {
            if cursor.number()? != self.body.blocks.len() {
                return Err("the blocks are out of order".into());
            }
            self.in_block = true;
        } else if line.code == "}" {
            self.open_scopes.pop();
        } else if !(line.code == "{" || line.code.starts_with("yields ")) {
            return Err("expected a declaration or a block".into());
        }
        Ok(())
    }

    fn instruction(&mut self, line: &Line<'_>) -> Parsed<()> {
        let has_ended = self.anchors.len() < self.body.blocks.len();
        if has_ended || line.code == "}" {
            self.anchors.push(self.anchor.take());
            self.in_block = false;
            let ends_here = has_ended && line.code == "}";
            return if ends_here {
                Ok(())
            } else {
                Err("a block must end with its terminator".into())
            };
        }
        let of_operands = line
            .notes
            .iter()
            .filter_map(|note| span(note.strip_prefix("+ span: ")?));
        let spans = line.span.clone().into_iter().chain(of_operands);
        self.anchor = spans
            .filter(|span| span.file == self.body.span.file)
            .last()
            .or(self.anchor.take());
        let span = match (&line.span, &self.anchor) {
            (Some(own), _) if own.file == self.body.span.file => own.clone(),
            (_, Some(anchor)) => Span {
                near_macro: true,
                ..anchor.clone()
            },
            (_, None) => Span::default(),
        };
        match self.context.cursor(line).instruction(&self.locals)? {
            Instruction::NoEffect => {}
            Instruction::Statement(kind) => {
                let scope = line.scope;
                self.statements.push(Statement { kind, scope, span });
            }
            Instruction::Terminator(terminator) => self.body.blocks.push(Block {
                statements: std::mem::take(&mut self.statements),
                terminator,
                span,
            }),
        }
        Ok(())
    }
}

fn grow<T>(slots: &mut Vec<Option<T>>, index: usize) -> Parsed<()> {
    const MOST: usize = 1 << 20;
    if index >= MOST {
        return Err(format!(
            "a function may have at most {MOST} locals and scopes"
        ));
    }
    if index >= slots.len() {
        slots.resize_with(index + 1, || None);
    }
    Ok(())
}

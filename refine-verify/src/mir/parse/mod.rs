//! The text of `-Zdump-mir=built`. A line that is not understood is an error, never skipped.

mod cursor;
mod instruction;
mod locate;
mod names;
mod operand;
mod ty;

pub use names::{KNOWN_CRATES, canonical};

use super::linking::Linker;
use super::{Block, Body, BodyKind, Segment, Statement, Ty, Variable};
use crate::source::{Position, Span};
use cursor::{Cursor, Parsed};
use instruction::Instruction;
use std::collections::HashMap;

/// A line of MIR that is not understood.
#[derive(Debug)]
pub struct ParseError {
    pub line: String,
    pub reason: String,
}

/// One statement, terminator or declaration, with the comments that follow it.
struct Line<'a> {
    code: &'a str,
    scope: usize,
    span: Option<Span>,
    notes: Vec<&'a str>,
}

pub fn body(text: &str, pointer_bits: u32, linker: Linker<'_>) -> Result<Body, ParseError> {
    let statics = text.lines().filter_map(static_allocation).collect();
    let mut parser = BodyParser {
        pointer_bits,
        linker,
        statics,
        locals: Vec::new(),
        variables: Vec::new(),
        scopes: vec![None],
        open_scopes: vec![0],
        statements: Vec::new(),
        anchor: None,
        in_block: false,
        blocks: Vec::new(),
        anchors: Vec::new(),
        span: Span::default(),
    };
    let lines = lines(text);
    let Some((header, rest)) = lines.split_first() else {
        return Err(failure("", "the dump is empty".into()));
    };
    let (kind, path, arguments) = parser
        .header(header)
        .map_err(|reason| failure(header.code, reason))?;
    let argument_count = arguments.len();
    parser.locals = [None]
        .into_iter()
        .chain(arguments.into_iter().map(Some))
        .collect();
    for line in rest {
        if parser.open_scopes.is_empty() {
            break;
        }
        parser
            .line(line)
            .map_err(|reason| failure(line.code, reason))?;
    }
    let locals: Option<Vec<Ty>> = parser.locals.into_iter().collect();
    let (Some(locals), true) = (locals, parser.open_scopes.is_empty()) else {
        return Err(failure(header.code, "the dump is cut short".into()));
    };
    let mut body = Body {
        is_future: false,
        is_in_library: linker.prefix.is_some(),
        kind,
        path,
        span: parser.span,
        locals,
        argument_count,
        variables: parser.variables,
        scopes: parser.scopes,
        blocks: parser.blocks,
    };
    check_references(&body).map_err(|reason| failure(header.code, reason))?;
    body.is_future = body.unpack_future();
    locate::in_users_code(&mut body, &parser.anchors);
    Ok(body)
}

fn failure(line: &str, reason: String) -> ParseError {
    let line = line.chars().take(300).collect();
    ParseError { line, reason }
}

/// Later stages index by local and by block.
fn check_references(body: &Body) -> Parsed<()> {
    let destinations = body
        .blocks
        .iter()
        .filter_map(|block| match &block.terminator {
            super::Terminator::Call(super::Call { destination, .. })
            | super::Terminator::Yield { destination, .. } => Some(destination),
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
    let starts = ["// scope ", "// in scope ", "// return place in scope "];
    let split = starts
        .iter()
        .filter_map(|start| Some((line.rfind(start)?, start.len())))
        .max();
    let (code, comment) = split.map_or((line, ""), |(at, len)| (&line[..at], &line[at + len..]));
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

/// `alloc1 (static: NAME, size: ..`
fn static_allocation(line: &str) -> Option<(&str, &str)> {
    let (allocation, rest) = line.split_once(" (static: ")?;
    let name = rest.split([',', ')']).next()?;
    allocation
        .starts_with("alloc")
        .then_some((allocation, name))
}

struct BodyParser<'a> {
    pointer_bits: u32,
    linker: Linker<'a>,
    statics: HashMap<&'a str, &'a str>,
    locals: Vec<Option<Ty>>,
    variables: Vec<Variable>,
    scopes: Vec<Option<usize>>,
    /// Empty once the body has ended.
    open_scopes: Vec<usize>,
    statements: Vec<Statement>,
    /// The last span of the current block that is in the body's own file.
    anchor: Option<Span>,
    in_block: bool,
    blocks: Vec<Block>,
    anchors: Vec<Option<Span>>,
    span: Span,
}

impl<'a> BodyParser<'a> {
    fn cursor<'b>(&'b self, line: &'b Line<'a>) -> Cursor<'b> {
        Cursor::new(
            line.code,
            self.pointer_bits,
            self.linker,
            &line.notes,
            &self.statics,
        )
    }

    fn header(&self, line: &Line<'a>) -> Parsed<(BodyKind, Vec<Segment>, Vec<Ty>)> {
        let mut cursor = self.cursor(line);
        let kind = if cursor.eat("fn ") {
            BodyKind::Function
        } else if cursor.eat("static mut ") || cursor.eat("static ") {
            BodyKind::Static
        } else {
            cursor.eat("const ");
            BodyKind::Constant
        };
        let mut path = Vec::from_iter(
            self.linker
                .prefix
                .map(|prefix| Segment::Name(prefix.to_owned())),
        );
        path.extend(cursor.definition_path()?);
        if kind != BodyKind::Function {
            return Ok((kind, path, Vec::new()));
        }
        cursor.expect("(")?;
        let arguments = cursor.list(")", |cursor| {
            cursor.local()?;
            cursor.expect(": ")?;
            cursor.ty()
        })?;
        Ok((kind, path, arguments))
    }

    fn line(&mut self, line: &Line<'a>) -> Parsed<()> {
        if self.in_block {
            return self.instruction(line);
        }
        let mut cursor = self.cursor(line);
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
                self.span = span;
            }
        } else if cursor.eat("debug ") {
            let name = cursor.until(" => ")?.trim_start_matches("r#").to_owned();
            let place = cursor.place()?;
            let scope = line.scope;
            self.variables.push(Variable {
                name,
                place,
                scope,
                span,
            });
        } else if cursor.eat("scope ") {
            let scope = cursor.number()?;
            grow(&mut self.scopes, scope)?;
            self.scopes[scope] = self
                .open_scopes
                .last()
                .copied()
                .filter(|&parent| parent < scope);
            self.open_scopes.push(scope);
        } else if cursor.eat("bb") {
            if cursor.number()? != self.blocks.len() {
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

    fn instruction(&mut self, line: &Line<'a>) -> Parsed<()> {
        let has_ended = self.anchors.len() < self.blocks.len();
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
            .filter(|span| span.file == self.span.file)
            .last()
            .or(self.anchor.take());
        let span = match (&line.span, &self.anchor) {
            (Some(own), _) if own.file == self.span.file => own.clone(),
            (_, Some(anchor)) => Span {
                near_macro: true,
                ..anchor.clone()
            },
            (_, None) => Span::default(),
        };
        match self.cursor(line).instruction(&self.locals)? {
            Instruction::NoEffect => {}
            Instruction::Statement(kind) => {
                let scope = line.scope;
                self.statements.push(Statement { kind, scope, span });
            }
            Instruction::Terminator(terminator) => self.blocks.push(Block {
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

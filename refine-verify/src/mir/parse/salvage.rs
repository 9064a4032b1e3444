//! Stands in for a body that is not understood.
//!
//! The stand-in is refused as soon as it is entered. Behind that it has, in blocks that nothing leads
//! to, a use of every type and function that the text may name, so that later stages can tell
//! whether a proof needs it.

use super::cursor::Cursor;
use super::instruction::Instruction;
use super::path::without_arguments;
use super::{Context, Line, ParseError};
use crate::mir::linking::OWN_CRATE;
use crate::mir::{
    Block, Body, Call, Constant, FnPath, Local, Operand, Place, Rvalue, Statement, StatementKind,
    Terminator, Ty, TyKind, Unwind,
};
use indexmap::IndexSet;
use std::sync::Arc;

/// What a stand-in calls in place of anything of Refine's runtime.
pub const UNREAD_ANNOTATION: &str = "refine::unread";

/// So that a line of any length takes little time. What starts later is still found from there.
const LONGEST_MENTION: usize = 4096;

#[derive(Default)]
struct Mentions {
    types: IndexSet<Ty>,
    functions: IndexSet<FnPath>,
}

/// `body` has what its header says, but for the types.
pub fn stand_in(
    mut body: Body,
    lines: &[Line<'_>],
    context: &Context<'_>,
    error: ParseError,
) -> Body {
    let (mut mentions, mut statements) = (Mentions::default(), Vec::new());
    let mut locals = declared_locals(lines, context);
    body.argument_count = lines[0]
        .code
        .match_indices(": ")
        .filter(|&(at, _)| local_before(&lines[0].code[..at]).is_some())
        .count();
    locals.resize(locals.len().max(body.argument_count + 1), None);
    for line in lines {
        let mut cursor = context.cursor(line);
        let instruction = cursor.instruction(&locals);
        for text in [line.code]
            .iter()
            .chain(line.notes.iter().filter(|note| !note.starts_with("+ span")))
        {
            mentions.gather(&cursor, text, instruction.is_err() && line.span.is_some());
        }
        // They show the types of fields.
        if let Ok(Instruction::Statement(kind)) = instruction {
            statements.push(Statement {
                kind,
                scope: 0,
                span: body.span.clone(),
            });
        }
    }
    let hidden = || {
        Ty::new(TyKind::Hidden {
            text: "<unread>".into(),
            mentions: Vec::new(),
        })
    };
    body.locals = locals
        .into_iter()
        .map(|ty| ty.unwrap_or_else(hidden))
        .collect();
    let all = Place::local(Local(body.locals.len()));
    body.locals
        .push(Ty::new(TyKind::Tuple(mentions.types.into_iter().collect())));

    let has = |word: &str| {
        lines
            .iter()
            .flat_map(|line| line.notes.iter().chain([&line.code]))
            .any(|text| text.contains(word))
    };
    let is_unsafe = ["unsafe ", "*const ", "*mut ", "(Transmute)"]
        .into_iter()
        .any(has);
    let call = |callee| {
        Terminator::Call(Call {
            cancelled: None,
            callee,
            is_unsafe,
            arguments: vec![Operand::Copy(all.clone())],
            destination: all.clone(),
            next: None,
            unwind: Unwind::Resume,
        })
    };
    // No annotation may take effect, since one such as `#[trusted]` would spare the body its proof.
    let (annotations, mut functions): (Vec<_>, Vec<_>) = mentions
        .functions
        .into_iter()
        .partition(|path| path.name.starts_with("refine::"));
    functions.extend(
        annotations
            .first()
            .map(|_| FnPath::plain(UNREAD_ANNOTATION)),
    );
    let calls = functions
        .into_iter()
        .map(|path| call(Operand::Constant(Constant::Function(Arc::new(path)))));
    // Few bodies are unread, so their reasons may as well last.
    let refusal = Terminator::Unsupported(error.to_string().leak(), Vec::new(), Vec::new());
    let block = |terminator| Block {
        statements: Vec::new(),
        terminator,
        span: body.span.clone(),
    };
    body.blocks = [refusal, Terminator::Stop]
        .into_iter()
        .chain(calls)
        .map(block)
        .collect();
    body.blocks[0].span = error
        .at
        .filter(|at| at.file == body.span.file)
        .unwrap_or(body.span.clone());
    body.blocks[1].statements = statements;
    if super::check_references(&body).is_err() {
        body.blocks[1].statements.clear();
    }
    body.blocks[1].statements.push(Statement {
        kind: StatementKind::Assign(all, Rvalue::Unsupported("its closures", Vec::new())),
        scope: 0,
        span: body.span.clone(),
    });
    body.is_read = false;
    body
}

/// The number in a text that ends with ` _1` or `(_1`.
fn local_before(text: &str) -> Option<usize> {
    let (before, number) = text.rsplit_once('_')?;
    number.parse().ok().filter(|_| before.ends_with([' ', '(']))
}

/// The type of each local whose declaration is understood.
fn declared_locals(lines: &[Line<'_>], context: &Context<'_>) -> Vec<Option<Ty>> {
    let mut locals = Vec::new();
    for line in lines
        .iter()
        .filter(|line| line.code.starts_with("let ") || line.code.starts_with("fn "))
    {
        for (at, _) in line.code.match_indices(": ") {
            if let Some(local) = local_before(&line.code[..at])
                .filter(|&local| super::grow(&mut locals, local).is_ok())
            {
                let mut cursor = context.cursor(line).on(&line.code[at + 2..]);
                locals[local] = cursor
                    .ty()
                    .ok()
                    .filter(|_| cursor.rest.starts_with([',', ')', ';', ' ']));
            }
        }
    }
    locals
}

impl Mentions {
    /// Tries each place at which a path may start. If the line is not understood, each word may also name a function.
    fn gather<'a>(&mut self, line: &Cursor<'a>, text: &'a str, by_word: bool) {
        let is_of_a_name = |c: char| c.is_alphanumeric() || c == '_';
        for (at, first) in text.char_indices() {
            let before = &text[..at];
            if !(is_of_a_name(first) || first == '<' || first == '{')
                || before.ends_with(is_of_a_name)
            {
                continue;
            }
            let rest = &text[at..text.floor_char_boundary(at + LONGEST_MENTION)];
            if before.ends_with("::") {
                if let (Ok(word), true) = (line.on(rest).identifier(), by_word) {
                    self.functions
                        .insert(FnPath::plain(&format!("{OWN_CRATE}::{word}")));
                }
                continue;
            }
            self.types.extend(line.on(rest).ty());
            let path = line.on(rest).path().or_else(|_| {
                let plain = without_arguments(rest);
                line.on(plain.split('<').next().unwrap_or("")).path()
            });
            if let Ok(path) = path {
                self.types.insert(Ty::named(&path.name, []));
                self.functions.insert(path);
            }
        }
    }
}

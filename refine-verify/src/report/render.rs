//! A diagnostic as rustc would print it, as text or as JSON.

use super::Format;
use super::diagnostic::Diagnostic;
use super::sources::Sources;
use crate::source::Span;
use annotate_snippets::renderer::{AnsiColor, Effects};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Patch, Renderer, Snippet};
use serde_json::{Value, json};

const SUGGESTED: &str = "with this, the proof passes";

pub fn status(verb: &str, text: &str) -> String {
    let style = AnsiColor::BrightGreen.on_default().effects(Effects::BOLD);
    format!("{style}{verb:>12}{style:#} {text}\n")
}

pub fn plain(level: Level<'_>, message: &str) -> String {
    Renderer::styled().render(&[Group::with_title(level.primary_title(message))]) + "\n"
}

/// With colours, except for JSON.
pub fn text(diagnostic: &Diagnostic, sources: &Sources, format: Format) -> String {
    let level = if diagnostic.is_warning {
        Level::WARNING
    } else {
        Level::ERROR
    };
    let mut group = Group::with_title(
        level
            .primary_title(&diagnostic.title)
            .id(diagnostic.code.to_string()),
    );
    let mut labelled: Vec<_> = labelled_spans(diagnostic).collect();
    while let Some(&(first, ..)) = labelled.first() {
        let in_file = labelled.extract_if(.., |(span, ..)| span.file == first.file);
        let Some(file) = sources.file(first) else {
            in_file.for_each(drop);
            group = group.element(
                Origin::path(&*first.file)
                    .line(first.start.line as usize)
                    .char_column(first.start.column as usize),
            );
            continue;
        };
        let annotations = in_file.filter_map(|(span, label, is_primary)| {
            let kind = if is_primary {
                AnnotationKind::Primary
            } else {
                AnnotationKind::Context
            };
            let (start, end) = (file.offset(span.start)?, file.offset(span.end)?);
            Some(
                kind.span(start..end.max(start))
                    .label((!label.is_empty()).then_some(label)),
            )
        });
        group = group.element(
            Snippet::source(&file.text)
                .path(&*first.file)
                .annotations(annotations),
        );
    }
    let notes = diagnostic
        .notes
        .iter()
        .map(|note| Level::NOTE.message(note));
    let group =
        group.elements(notes.chain(diagnostic.help.iter().map(|help| Level::HELP.message(help))));
    let patches = diagnostic.insertions.iter().filter_map(|own| {
        let file = sources.file(&own.at)?;
        let offset = file.offset(own.at.start)?;
        let snippet = Snippet::source(&file.text).path(&*own.at.file);
        Some(snippet.patch(Patch::new(offset..offset, &own.text)))
    });
    let mut groups = vec![group];
    if !diagnostic.insertions.is_empty() {
        groups.push(Group::with_title(Level::HELP.secondary_title(SUGGESTED)).elements(patches));
    }
    match format {
        Format::Human => Renderer::styled().render(&groups) + "\n\n",
        Format::Short => Renderer::styled().short_message(true).render(&groups[..1]) + "\n",
        Format::Json => Renderer::plain().render(&groups) + "\n\n",
    }
}

/// Each span, its label, and whether it is the primary one.
pub fn labelled_spans(diagnostic: &Diagnostic) -> impl Iterator<Item = (&Span, &str, bool)> {
    let primary = diagnostic
        .at
        .iter()
        .map(|span| (span, diagnostic.label.as_str(), true));
    primary.chain(
        diagnostic
            .related
            .iter()
            .map(|(span, label)| (span, label.as_str(), false)),
    )
}

pub fn json(diagnostic: &Diagnostic, sources: &Sources) -> Value {
    let child = |level: &str, message: &String| json!({ "message": message, "code": null, "level": level, "spans": [], "children": [], "rendered": null });
    let notes = diagnostic.notes.iter().map(|note| child("note", note));
    let spans = labelled_spans(diagnostic)
        .map(|(span, label, is_primary)| json_span(span, label, is_primary, sources));
    let suggestion = (!diagnostic.insertions.is_empty()).then(|| {
        let spans = diagnostic.insertions.iter().map(|own| {
            let mut span = json_span(&own.at, "", true, sources);
            span["suggested_replacement"] = own.text.as_str().into();
            span["suggestion_applicability"] = "MachineApplicable".into();
            span
        });
        let mut help = child("help", &SUGGESTED.to_owned());
        help["spans"] = spans.collect();
        help
    });
    let help = diagnostic.help.iter().map(|help| child("help", help));
    json!({
        "$message_type": "diagnostic",
        "message": diagnostic.title,
        "code": { "code": diagnostic.code.to_string(), "explanation": null },
        "level": diagnostic.level(),
        "spans": spans.collect::<Vec<_>>(),
        "children": notes.chain(help).chain(suggestion).collect::<Vec<_>>(),
        "rendered": text(diagnostic, sources, Format::Json),
    })
}

fn json_span(span: &Span, label: &str, is_primary: bool, sources: &Sources) -> Value {
    let file = sources.file(span);
    let lines = (span.start.line..=span.end.line).filter_map(|number| {
        let text = file?.line(number)?;
        let start = if number == span.start.line {
            span.start.column
        } else {
            1
        };
        let end = if number == span.end.line {
            span.end.column as usize
        } else {
            text.chars().count() + 1
        };
        Some(json!({ "text": text, "highlight_start": start, "highlight_end": end }))
    });
    let offset = |position| {
        file.and_then(|file| file.offset_on_disk(position))
            .unwrap_or(0)
    };
    json!({
        "file_name": &*span.file,
        "byte_start": offset(span.start),
        "byte_end": offset(span.end),
        "line_start": span.start.line,
        "line_end": span.end.line,
        "column_start": span.start.column,
        "column_end": span.end.column,
        "is_primary": is_primary,
        "text": lines.collect::<Vec<_>>(),
        "label": (!label.is_empty()).then_some(label),
        "suggested_replacement": null,
        "suggestion_applicability": null,
        "expansion": null,
    })
}

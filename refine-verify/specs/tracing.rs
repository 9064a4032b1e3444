//! Spans, and what the macros for events and spans and `#[instrument]` expand to.
//!
//! Older versions are left out, as their macros `expect` each field of an iterator.

use refine::prelude::*;
use tracing::__macro_support::{self, FieldName};
use tracing::callsite::DefaultCallsite;
use tracing::field::{self, FieldSet};
use tracing::level_filters::LevelFilter;
use tracing::span::{Entered, EnteredSpan, Id};
use tracing::{Callsite, Dispatch, Event, Instrument, Level, Metadata, Span, dispatcher};

#[foreign(versions = "0.1.45")]
use tracing as _;

// Dropping these tells the subscriber. That is logging too, and so is taken not to panic.
#[foreign(total)]
type Period = Span;
#[foreign(total)]
type Inside<'a> = Entered<'a>;
#[foreign(total)]
type OwnInside = EnteredSpan;

#[foreign(total)]
type Number = Id;
#[foreign(total)]
type Severity = Level;
#[foreign(total)]
type Values<'a> = field::ValueSet<'a>;

#[foreign(total, local)]
fn unseen() {
    <Level as PartialOrd<LevelFilter>>::le;
    Metadata::fields;
    Metadata::target;
    Span::is_disabled;
    Span::is_none;
    Span::metadata;
    Span::id;
    Span::none;
}

#[foreign(logging)]
fn of_callsites() {
    LevelFilter::current;
    DefaultCallsite::new;
    DefaultCallsite::interest;
    <DefaultCallsite as Callsite>::metadata;
    Metadata::new;
    tracing::metadata::Kind::hint;
    FieldName::<0>::new;
    FieldName::<0>::len;
    FieldName::<0>::as_str;
    FieldSet::new;
    FieldSet::value_set_all;
    "tracing_core::field::FieldSet::value_set";
    Dispatch::enabled;
    dispatcher::has_been_set;
    __macro_support::__is_enabled;
    __macro_support::__disabled_span;
    #[cfg(feature = "log")]
    __macro_support::__level_to_log;
    #[cfg(feature = "log")]
    __macro_support::__tracing_log;
}

#[foreign(logging)]
fn of_events_and_spans() {
    Event::dispatch;
    Span::new;
    Span::new_root;
    Span::current;
    Span::or_current;
    Span::enter;
    Span::entered;
    Span::record::<str, u8>;
    Span::record_all;
    <Span as Clone>::clone;
    <EnteredSpan as std::ops::Deref>::deref;
    EnteredSpan::exit;
}

#[foreign(logging, consumes)]
fn wrappers() {
    field::debug::<&str>;
    field::display::<&str>;
}

#[foreign(intrinsic(future::forward), awaited, logging)]
fn in_a_span<T>() {
    <T as Instrument>::instrument;
    <T as Instrument>::in_current_span;
}

#[foreign(logging)]
fn event_in<P: Into<Option<Id>>>(
    parent: P,
    of: &'static Metadata<'static>,
    values: &field::ValueSet<'_>,
) {
    Event::child_of(parent, of, values)
}

#[foreign(logging)]
fn span_in<P: Into<Option<Id>>>(
    parent: P,
    of: &'static Metadata<'static>,
    values: &field::ValueSet<'_>,
) -> Span {
    Span::child_of(parent, of, values)
}

#[foreign(calls, logging)]
fn around() {
    Span::in_scope::<fn(), ()>;
    dispatcher::get_default::<(), fn(&Dispatch)>;
}

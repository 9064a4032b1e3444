//! What the source tells of the futures that an operation awaits.

use crate::tokens::{Extent, last_name};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};
use syn::punctuated::Punctuated;
use syn::{Expr, Macro, Token};

/// How the names of functions start whose futures take effect in their last poll.
const POLLED: &str = "acquire cancelled changed closed lock notified read_owned recv reserve sleep tick wait write_owned yield_now";

/// When a future takes effect. The later variants stand for the earlier ones too.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Awaited {
    #[default]
    WhenPolled,
    Unknown,
    Spawned,
}

impl Awaited {
    pub fn of(future: &Expr) -> Awaited {
        // The awaits in a block are looked at on their own.
        let future = bare(future);
        if let Expr::Async(_) = future {
            return Awaited::WhenPolled;
        }
        let Some((name, arguments)) = callee(future) else {
            return Awaited::Unknown;
        };
        match (name.as_str(), arguments.last(), future) {
            ("timeout" | "timeout_at", Some(inner), _) => Awaited::of(inner),
            ("fuse", None, Expr::MethodCall(call)) => Awaited::of(&call.receiver),
            // With other arguments, these are I/O.
            ("read" | "write", None, _) | ("send" | "send_timeout", Some(_), _) => {
                Awaited::WhenPolled
            }
            _ if POLLED.split(' ').any(|start| name.starts_with(start)) => Awaited::WhenPolled,
            _ if name.starts_with("spawn") || name == "unblock" => Awaited::Spawned,
            _ => Awaited::Unknown,
        }
    }

    /// The variant of the runtime's `Operation`.
    pub fn operation(self) -> &'static str {
        match self {
            Awaited::WhenPolled => "Awaits",
            Awaited::Unknown => "AwaitsCall",
            Awaited::Spawned => "Spawns",
        }
    }
}

pub fn bare(expr: &Expr) -> &Expr {
    match expr {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Group(inner) => bare(&inner.expr),
        _ => expr,
    }
}

/// The name of the function or method that `expr` calls, and its arguments.
pub fn callee(expr: &Expr) -> Option<(String, &Punctuated<Expr, Token![,]>)> {
    match expr {
        Expr::MethodCall(call) => Some((call.method.to_string(), &call.args)),
        Expr::Call(call) => match &*call.func {
            Expr::Path(function) => Some((last_name(&function.path), &call.args)),
            _ => None,
        },
        _ => None,
    }
}

pub fn is_named_as_awaiting(call: &Macro) -> bool {
    matches!(last_name(&call.path).as_str(), "join" | "try_join")
}

pub fn has_await(tokens: TokenStream) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => has_await(group.stream()),
        TokenTree::Ident(word) => word == "await",
        _ => false,
    })
}

/// A future that is polled as a part of the step.
pub fn in_step(future: &Expr) -> Expr {
    Expr::Verbatim(Extent::of(future).call("awaiting", bare(future).to_token_stream()))
}

/// A macro that runs while the step is suspended.
pub fn aside(call: &Macro) -> Expr {
    Expr::Verbatim(quote_spanned! {Span::mixed_site()=>
        ::refine::__private::set_aside().unseen().after(#call)
    })
}

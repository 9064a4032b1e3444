//! Lets a debug build see the I/O and the awaits that are written inside `next!`.

use super::awaits::{self, Awaited};
use super::select::Select;
use crate::tokens::{hidden, last_name};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprMethodCall, Macro, Stmt, Token};

/// Methods that wait for input or for another thread, and put nothing anywhere.
const WAITING: &str = "get_or_init join lock read read_line recv recv_timeout upgradable_read wait wait_timeout wait_while write";

/// How the names of methods start that never wait.
const PROMPT: &str = "compare_exchange expect fetch_ is_ load notify_ store swap try_ unwrap";

/// The variant of the runtime's `Operation` that describes `operation`, and the code to run for it.
pub fn instrument(operation: Option<&Expr>) -> (Ident, TokenStream) {
    let mut observer = Observer::default();
    let code = operation.map_or(quote!(()), |plain| {
        let mut observed = plain.clone();
        observer.visit_expr_mut(&mut observed);
        if observer.prints || observer.reads || observer.writes || observer.awaits {
            quote!(::refine::__private::if_checked!(#observed, #plain))
        } else {
            quote!(#plain)
        }
    });
    let kind = match observer {
        Observer {
            awaits: true,
            awaited,
            ..
        } => awaited.operation(),
        Observer {
            makes_future: true, ..
        }
        | Observer {
            blocks_on: true,
            sends: false,
            ..
        } => "RunsTasks",
        Observer { blocks: true, .. } => "Waits",
        Observer { prints: true, .. } => "Prints",
        Observer { calls: true, .. } => "Calls",
        Observer {
            is_atomic: true, ..
        } => "Atomic",
        _ => "Plain",
    };
    (Ident::new(kind, Span::mixed_site()), code)
}

#[derive(Default)]
struct Observer {
    prints: bool,
    reads: bool,
    writes: bool,
    blocks: bool,
    calls: bool,
    is_atomic: bool,
    sends: bool,
    blocks_on: bool,
    /// The operation itself can be suspended.
    awaits: bool,
    /// An `async` block or closure in it can.
    makes_future: bool,
    awaited: Awaited,
    /// The visit is in an `async` block or a closure.
    is_deferred: bool,
    /// The visit is in an expression that gives a future, where `read_line` reads nothing yet.
    is_in_future: bool,
}

impl Observer {
    /// Whether this is an `await` of the operation itself.
    fn note_await(&mut self, awaited: Awaited) -> bool {
        self.awaited = self.awaited.max(awaited);
        self.awaits |= !self.is_deferred;
        self.makes_future |= self.is_deferred;
        !self.is_deferred
    }

    fn visit_future(&mut self, future: &mut Expr) -> bool {
        let is_own = self.note_await(Awaited::of(future));
        let outer = std::mem::replace(&mut self.is_in_future, true);
        self.visit_expr_mut(future);
        self.is_in_future = outer;
        is_own
    }

    fn recorded_macro(&mut self, call: &mut Macro) -> Option<Expr> {
        if let Some(mut select) = Select::of(call) {
            for future in select.futures() {
                self.visit_future(future);
            }
            (select.handlers()).for_each(|handler| self.visit_expr_mut(handler));
            return (!self.is_deferred).then(|| select.in_step(call));
        }
        let is_opaque = if awaits::is_named_as_awaiting(call) {
            true
        } else if awaits::has_await(call.tokens.clone()) {
            let arguments = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
            let visited = arguments.map(|mut arguments| {
                (arguments.iter_mut()).for_each(|argument| self.visit_expr_mut(argument));
                call.tokens = arguments.into_token_stream();
            });
            visited.is_err()
        } else {
            false
        };
        if is_opaque && self.note_await(Awaited::Unknown) {
            return Some(awaits::aside(call));
        }
        self.recorded_print(call)
    }

    fn recorded_print(&mut self, call: &Macro) -> Option<Expr> {
        let arguments = &call.tokens;
        let text = match last_name(&call.path).as_str() {
            "print" => quote!(#arguments),
            "println" if arguments.is_empty() => quote!("\n"),
            "println" => quote!("{}\n", ::core::format_args!(#arguments)),
            _ => {
                self.calls = true;
                return self.recorded_write(call);
            }
        };
        self.prints = true;
        Some(Expr::Verbatim(quote_spanned! {Span::mixed_site()=>
            ::refine::__private::print(::core::format_args!(#text))
        }))
    }

    /// Only its type tells whether the destination is standard output.
    fn recorded_write(&mut self, call: &Macro) -> Option<Expr> {
        let split = |input: ParseStream<'_>| {
            let destination: Expr = input.parse()?;
            input.parse::<Option<Token![,]>>()?;
            Ok((destination, input.parse::<TokenStream>()?))
        };
        let name = last_name(&call.path);
        let (destination, arguments) = call.parse_body_with(split).ok()?;
        let text = match name.as_str() {
            "write" => arguments,
            "writeln" if arguments.is_empty() => quote!("\n"),
            "writeln" => quote!("{}\n", ::core::format_args!(#arguments)),
            _ => return None,
        };
        self.writes = true;
        let (writer, handle) = (hidden("writer"), handle_of(&destination));
        Some(Expr::Verbatim(quote_spanned! {Span::mixed_site()=>
            ::core::convert::identity(match #handle {
                #writer => ::core::write!(#destination, "{}", #writer.writing(::core::format_args!(#text))),
            })
        }))
    }

    fn recorded_read(&mut self, call: &ExprMethodCall) -> Option<Expr> {
        if call.method == "next" && call.args.is_empty() {
            self.reads = true;
            let iterator = handle_of(&call.receiver);
            return Some(Expr::Verbatim(quote_spanned! {Span::mixed_site()=>
                ::core::convert::identity(#iterator).gave(#call)
            }));
        }
        if call.method != "read_line" || call.args.len() != 1 {
            return None;
        }
        self.reads = true;
        let (receiver, method, argument) = (&call.receiver, &call.method, &call.args[0]);
        let (reader, buffer) = (handle_of(receiver), hidden("buffer"));
        Some(Expr::Verbatim(quote_spanned! {Span::mixed_site()=>
            ::refine::__private::reading_into(
                #reader,
                #argument,
                |#buffer| #receiver.#method(#buffer),
            )
        }))
    }
}

/// A `Handle` for the type of `receiver`, which is not evaluated.
fn handle_of(receiver: &Expr) -> TokenStream {
    let handle = hidden("handle");
    quote_spanned! {Span::mixed_site()=>
        {
            let #handle = ::refine::__private::Handle::UNKNOWN;
            if false {
                #handle.is(&#receiver);
            }
            #handle
        }
    }
}

impl VisitMut for Observer {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::Await(awaited) = expr {
            if self.visit_future(&mut awaited.base) {
                *awaited.base = awaits::in_step(&awaited.base);
            }
            return;
        }
        let outer = self.is_deferred;
        self.is_deferred |= matches!(expr, Expr::Async(_) | Expr::Closure(_));
        visit_mut::visit_expr_mut(self, expr);
        self.is_deferred = outer;
        self.blocks_on |= awaits::callee(expr).is_some_and(|(name, _)| name == "block_on");
        let recorded = match &mut *expr {
            Expr::Macro(call) => self.recorded_macro(&mut call.mac),
            Expr::MethodCall(call) => {
                let method = call.method.to_string();
                let is_prompt = PROMPT.split(' ').any(|start| method.starts_with(start));
                (self.is_atomic, self.calls) =
                    (self.is_atomic || is_prompt, self.calls || !is_prompt);
                self.blocks |= WAITING.split(' ').any(|waiting| method == waiting);
                self.sends |= method.starts_with("send");
                (!self.is_in_future)
                    .then(|| self.recorded_read(call))
                    .flatten()
            }
            other => {
                self.calls |= matches!(other, Expr::Call(_));
                None
            }
        };
        if let Some(recorded) = recorded {
            *expr = recorded;
        }
    }

    fn visit_item_mut(&mut self, item: &mut syn::Item) {
        let outer = std::mem::replace(&mut self.is_deferred, true);
        visit_mut::visit_item_mut(self, item);
        self.is_deferred = outer;
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        let Stmt::Macro(call) = statement else {
            return visit_mut::visit_stmt_mut(self, statement);
        };
        if let Some(recorded) = self.recorded_macro(&mut call.mac) {
            // Without a semicolon, it is either the block's value or a statement in braces.
            *statement = match call.semi_token {
                None => Stmt::Expr(Expr::Verbatim(quote!({ #recorded })), None),
                semicolon => Stmt::Expr(recorded, semicolon),
            };
        }
    }
}

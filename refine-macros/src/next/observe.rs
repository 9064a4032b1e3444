//! Lets a debug build see the I/O that is written inside `next!`.

use crate::tokens::{hidden, last_name};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprMethodCall, Macro, Stmt};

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
        if observer.prints || observer.reads {
            quote!(::refine::__private::if_checked!(#observed, #plain))
        } else {
            quote!(#plain)
        }
    });
    let kind = match observer {
        Observer {
            awaits: true,
            sends: true,
            ..
        } => "AwaitsToSend",
        Observer { awaits: true, .. } => "Awaits",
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
    blocks: bool,
    calls: bool,
    is_atomic: bool,
    awaits: bool,
    sends: bool,
}

impl Observer {
    fn recorded_print(&mut self, call: &Macro) -> Option<Expr> {
        let arguments = &call.tokens;
        let text = match last_name(&call.path).as_str() {
            "print" => quote!(#arguments),
            "println" if arguments.is_empty() => quote!("\n"),
            "println" => quote!("{}\n", ::core::format_args!(#arguments)),
            _ => {
                self.calls = true;
                return None;
            }
        };
        self.prints = true;
        Some(Expr::Verbatim(quote_spanned! {Span::mixed_site()=>
            ::refine::__private::print(::core::format_args!(#text))
        }))
    }

    fn recorded_read(&mut self, call: &ExprMethodCall) -> Option<Expr> {
        if call.method != "read_line" || call.args.len() != 1 {
            return None;
        }
        self.reads = true;
        let (receiver, method, argument) = (&call.receiver, &call.method, &call.args[0]);
        let (reader, buffer) = (hidden("reader"), hidden("buffer"));
        Some(Expr::Verbatim(quote_spanned! {Span::mixed_site()=>
            ::refine::__private::reading_into(
                {
                    let #reader = ::refine::__private::Reader::UNKNOWN;
                    if false {
                        #reader.is(&#receiver);
                    }
                    #reader
                },
                #argument,
                |#buffer| #receiver.#method(#buffer),
            )
        }))
    }
}

impl VisitMut for Observer {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        visit_mut::visit_expr_mut(self, expr);
        let recorded = match &*expr {
            Expr::Macro(call) => self.recorded_print(&call.mac),
            Expr::MethodCall(call) => {
                let method = call.method.to_string();
                let is_prompt = PROMPT.split(' ').any(|start| method.starts_with(start));
                (self.is_atomic, self.calls) =
                    (self.is_atomic || is_prompt, self.calls || !is_prompt);
                self.blocks |= WAITING.split(' ').any(|waiting| method == waiting);
                self.sends |= method.starts_with("send");
                self.recorded_read(call)
            }
            other => {
                self.calls |= matches!(other, Expr::Call(_));
                self.awaits |= matches!(other, Expr::Await(_));
                None
            }
        };
        if let Some(recorded) = recorded {
            *expr = recorded;
        }
    }

    fn visit_stmt_mut(&mut self, statement: &mut Stmt) {
        let Stmt::Macro(call) = statement else {
            return visit_mut::visit_stmt_mut(self, statement);
        };
        if let Some(recorded) = self.recorded_print(&call.mac) {
            *statement = Stmt::Expr(recorded, Some(call.semi_token.unwrap_or_default()));
        }
    }
}

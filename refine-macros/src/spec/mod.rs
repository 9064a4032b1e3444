//! Rewrites a spec into Rust that computes with mathematical values.

mod borrows;
mod builtins;
mod expression;
mod old;
mod statement;

pub use old::EntryValues;
pub use statement::is_statement;

use crate::tokens::{Extent, error_expression, source_text};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{BinOp, Block, Error, Expr, Stmt};

/// Where a spec stands, which decides what it may write.
#[derive(Clone, Copy, PartialEq)]
pub enum Setting {
    /// A function or closure that can write only its own variables and the state that it is given.
    Function,
    /// The body of an action with conditions and updates.
    Action,
    /// The body of a lemma, which may also assert.
    Lemma,
    /// Among executable code, where only `Ghost` values may be written.
    Program,
}

pub struct Rewriter {
    setting: Setting,
    /// The variables that the spec itself has bound.
    bound: Vec<Ident>,
    /// Present in a postcondition.
    pub entry: Option<EntryValues>,
}

impl Rewriter {
    pub fn new(setting: Setting) -> Rewriter {
        Rewriter {
            setting,
            bound: Vec::new(),
            entry: None,
        }
    }

    /// A condition, with each conjunct marked so that a failure can name it.
    pub fn clauses(&mut self, condition: &Expr) -> TokenStream {
        match condition {
            Expr::Paren(inner) => self.clauses(&inner.expr),
            Expr::Group(inner) => self.clauses(&inner.expr),
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                let (left, right) = (self.clauses(&both.left), self.clauses(&both.right));
                quote_spanned!(Span::mixed_site()=> #left && #right)
            }
            _ => {
                let value = self.value(condition);
                let text = source_text(condition);
                Extent::of(condition).call("clause", quote!(#text, #value))
            }
        }
    }

    pub fn conjunction<'a>(&mut self, parts: impl IntoIterator<Item = &'a Expr>) -> TokenStream {
        let parts: Vec<_> = parts.into_iter().map(|part| self.clauses(part)).collect();
        scope(quote_spanned!(Span::mixed_site()=> #(#parts &&)* true))
    }

    /// The body of a function that states a condition.
    pub fn predicate_body(&mut self, block: &Block) -> TokenStream {
        match block.stmts.split_last() {
            Some((Stmt::Expr(condition, None), before)) => {
                let before = self.statements(before);
                let condition = self.clauses(condition);
                scope(quote!(#before #condition))
            }
            _ => scope(self.statements(&block.stmts)),
        }
    }
}

/// A block in which rewritten specs compile.
pub fn scope(statements: TokenStream) -> TokenStream {
    quote_spanned!(Span::mixed_site()=> {
        #[allow(unused_imports)]
        use ::refine::{OfInstance as _, __private::{
            At as _, AtMut as _, ByDeclaration as _, ByHash as _, ByHashedItems as _, ByIdentity as _, ByItems as _,
            ByView as _, ForeignKeyed as _,
            ByKey as _, ByMembers as _, Numeric as _, Unkeyed as _,
        }};
        #statements
    })
}

fn refuse(code: &impl ToTokens, message: &str) -> TokenStream {
    error_expression(Error::new_spanned(code, message))
}

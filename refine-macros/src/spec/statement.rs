//! Statements: `let`, assignments and calls that change a collection.

use super::{Rewriter, Setting, refuse};
use crate::tokens::{Extent, call_of, hidden, last_name, name_of};
use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{BinOp, Block, Expr, ExprMethodCall, Stmt, UnOp};

/// The methods of mathematical values that take `&mut self`.
const MUTATORS: [&str; 7] = [
    "push",
    "pop",
    "pop_front",
    "insert",
    "remove",
    "read",
    "fail",
];

/// Whether `expr` is there for its effect.
pub fn is_statement(expr: &Expr) -> bool {
    let ends_in_statement = |block: &Block| match block.stmts.last() {
        Some(Stmt::Expr(last, None)) => is_statement(last),
        _ => true,
    };
    match expr {
        Expr::Assign(_) => true,
        Expr::Binary(binary) => compound_operator(binary.op).is_some(),
        Expr::MethodCall(call) => MUTATORS.iter().any(|mutator| call.method == mutator),
        Expr::Macro(call) => last_name(&call.mac.path).starts_with("write"),
        Expr::Block(block) => ends_in_statement(&block.block),
        Expr::If(choice) => ends_in_statement(&choice.then_branch),
        Expr::Match(choice) => choice.arms.iter().any(|arm| is_statement(&arm.body)),
        _ => call_of("update", expr).or(call_of("label", expr)).is_some(),
    }
}

fn compound_operator(op: BinOp) -> Option<TokenStream> {
    Some(match op {
        BinOp::AddAssign(op) => quote_spanned!(op.spans[0]=> +),
        BinOp::SubAssign(op) => quote_spanned!(op.spans[0]=> -),
        BinOp::MulAssign(op) => quote_spanned!(op.spans[0]=> *),
        BinOp::DivAssign(op) => quote_spanned!(op.spans[0]=> /),
        BinOp::RemAssign(op) => quote_spanned!(op.spans[0]=> %),
        _ => return None,
    })
}

impl Rewriter {
    pub fn block(&mut self, block: &Block) -> TokenStream {
        let statements = self.binding([], |this| this.statements(&block.stmts));
        quote_spanned!(Extent::of(block).first=> ({ #statements }))
    }

    pub fn statements(&mut self, statements: &[Stmt]) -> TokenStream {
        let rewrite = |statement: &Stmt| match statement {
            Stmt::Local(local) => {
                let Some(init) = &local.init else {
                    let error = refuse(local, "a variable of a spec needs a value");
                    return quote!(#error;);
                };
                let (pattern, value) = (&local.pat, self.value(&init.expr));
                let otherwise = init
                    .diverge
                    .iter()
                    .map(|(_, otherwise)| self.value(otherwise));
                let otherwise: Vec<_> = otherwise.collect();
                self.bind(pattern);
                quote_spanned!(Extent::of(local).first=> let #pattern = #value #(else { #otherwise })*;)
            }
            Stmt::Expr(expr, semicolon) => {
                let is_unit = semicolon.is_some() || is_statement(expr) && !gives_value(expr);
                if is_unit {
                    let statement = self.statement(expr);
                    quote!(#statement;)
                } else {
                    let value = self.value(expr);
                    let is_last = statements
                        .last()
                        .is_some_and(|last| std::ptr::eq(last, statement));
                    let semicolon = (!is_last).then(|| quote!(;));
                    quote!(#value #semicolon)
                }
            }
            Stmt::Macro(call) => {
                let (value, semicolon) = (self.macro_call(&call.mac), call.semi_token);
                quote!(#value #semicolon)
            }
            Stmt::Item(item) => quote!(#item),
        };
        statements.iter().map(rewrite).collect()
    }

    pub fn statement(&mut self, expr: &Expr) -> TokenStream {
        match expr {
            Expr::Assign(assignment) => {
                let value = self.value(&assignment.right);
                self.assignment(&assignment.left, value)
            }
            Expr::Binary(binary) if is_statement(expr) => {
                let op = compound_operator(binary.op);
                let (left, right) = (self.value(&binary.left), self.value(&binary.right));
                self.assignment(&binary.left, quote!(#left #op #right))
            }
            Expr::MethodCall(call) if is_statement(expr) => {
                let call = self.mutating_call(call);
                quote!({ #call; })
            }
            Expr::Match(choice) => self.matching(choice, &mut Self::statement),
            _ => self.value(expr),
        }
    }

    fn assignment(&mut self, target: &Expr, value: TokenStream) -> TokenStream {
        let (at, new) = (Extent::of(target), hidden("new"));
        let mut early = Vec::new();
        let write = if let Expr::Index(entry) = target {
            let key = self.early_value(&entry.index, &mut early);
            let container = self.target(&entry.expr, &mut early);
            let arguments = at.parenthesized(quote!(#key, #new));
            quote_spanned!(at.first=> #container.refine_set #arguments)
        } else {
            let new = syn::Ident::new(&new.to_string(), at.first);
            // A field of a program's type may be of a machine type.
            let new = match target {
                Expr::Field(_) => at.call("as_field", quote!(#new)),
                _ => quote!(#new),
            };
            let target = self.target(target, &mut early);
            quote_spanned!(at.first=> #target = #new)
        };
        quote_spanned!(at.first=> { let #new = #value; #(#early)* #write; })
    }

    pub(super) fn mutating_call(&mut self, call: &ExprMethodCall) -> TokenStream {
        let mut early = Vec::new();
        let arguments: Vec<_> = (call.args.iter())
            .map(|argument| self.early_value(argument, &mut early))
            .collect();
        let (receiver, method) = (self.target(&call.receiver, &mut early), &call.method);
        quote_spanned!(Extent::of(call).first=> ({ #(#early)* #receiver.#method(#(#arguments),*) }))
    }

    /// Evaluates `expr` before the target of a write is borrowed, since it may read that target.
    pub(super) fn early_value(&mut self, expr: &Expr, early: &mut Vec<TokenStream>) -> TokenStream {
        let (name, value) = (hidden(&format!("early{}", early.len())), self.operand(expr));
        early.push(quote!(let #name = #value;));
        let name = syn::Ident::new(&name.to_string(), Extent::of(expr).first);
        quote!(#name)
    }

    /// A place that is written.
    pub(super) fn target(&mut self, expr: &Expr, early: &mut Vec<TokenStream>) -> TokenStream {
        let at = Extent::of(expr);
        match (expr, root_without_index(expr)) {
            (_, Some(root)) if self.setting == Setting::Program && !self.bound.contains(root) => {
                let ghost = at.call("assign_ghost", quote_spanned!(at.first=> &mut #expr));
                quote_spanned!(at.first=> (*#ghost))
            }
            (_, Some(_)) => quote!((#expr)),
            (Expr::Field(field), None) => {
                let (base, member) = (self.target(&field.base, early), &field.member);
                quote!(#base.#member)
            }
            (Expr::Index(entry), None) => {
                let key = at.parenthesized(self.early_value(&entry.index, early));
                let container = self.target(&entry.expr, early);
                quote_spanned!(at.first=> (*#container.refine_at_mut #key))
            }
            _ => refuse(
                expr,
                "a spec can write only a variable, a field or an entry",
            ),
        }
    }
}

fn gives_value(expr: &Expr) -> bool {
    matches!(expr, Expr::MethodCall(call) if call.method == "pop" || call.method == "pop_front")
}

/// The variable that `expr` starts from, if it only follows fields and pointers.
pub(super) fn root_without_index(expr: &Expr) -> Option<&syn::Ident> {
    match expr {
        Expr::Field(field) => root_without_index(&field.base),
        Expr::Paren(inner) => root_without_index(&inner.expr),
        Expr::Unary(unary) if matches!(unary.op, UnOp::Deref(_)) => root_without_index(&unary.expr),
        _ => name_of(expr),
    }
}

//! The small macros: `ghost!`, the assertions, and `#[pure]`.

use crate::spec::{Rewriter, Setting, is_statement, scope};
use crate::tokens::{
    Extent, error_beside, error_expression, hidden, no_arguments, take_attributes,
};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::{Attribute, Block, Error, Expr, ExprClosure, ImplItemFn, Stmt, Token};

pub fn ghost(input: TokenStream) -> syn::Result<TokenStream> {
    let arguments = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(input.clone());
    if let [Expr::Closure(observer), value] = &Vec::from_iter(arguments.into_iter().flatten())[..] {
        return beside(observer, value);
    }
    let statements = Block::parse_within.parse2(input)?;
    let mut rewriter = Rewriter::new(Setting::Program);
    let (function, body) = match statements.last() {
        Some(Stmt::Expr(last, None)) if !is_statement(last) => {
            ("ghost_value", rewriter.statements(&statements))
        }
        _ => {
            let body = rewriter.statements(&statements);
            ("ghost_statements", quote!({ #body };))
        }
    };
    Ok(Extent::of_macro_call().call(function, closure(scope(body))))
}

/// `ghost!(|name| statement, value)`. A `match` keeps the temporaries of `value` as long as they lived without it.
fn beside(observer: &ExprClosure, value: &Expr) -> syn::Result<TokenStream> {
    let (name, body, own) = (&observer.inputs, &observer.body, hidden("value"));
    if name.len() != 1 {
        return Err(Error::new_spanned(
            observer,
            "write `ghost!(|value| statement, expression)`",
        ));
    }
    let statement = ghost(quote!(#body;))?;
    Ok(
        quote_spanned!(Span::mixed_site()=> (match (#value) { #own => { { let #name = &#own; #statement; } #own } })),
    )
}

/// A statement that gives conditions to the runtime's function `check`.
pub fn condition(check: &str, input: TokenStream) -> syn::Result<TokenStream> {
    let condition = Rewriter::new(Setting::Function).conjunction(&conditions(input)?);
    Ok(Extent::of_macro_call().call(check, closure(condition)))
}

/// One or more conditions, separated by commas.
pub fn conditions(input: TokenStream) -> syn::Result<Vec<Expr>> {
    let conditions = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(input)?;
    if conditions.is_empty() {
        return Err(Error::new(Span::call_site(), "expected a condition"));
    }
    Ok(conditions.into_iter().collect())
}

pub fn closure(body: TokenStream) -> TokenStream {
    quote_spanned!(Span::mixed_site()=> || #body)
}

pub fn pure(args: TokenStream, item: TokenStream) -> TokenStream {
    if let Some((declaration, mut stand_in)) = crate::contract::split_bodiless(item.clone()) {
        stand_in.block = spec_body(stand_in.block.stmts[0].to_token_stream());
        return quote!(#declaration #stand_in);
    }
    let parsed = no_arguments("pure", args).and_then(|()| {
        syn::parse2::<ImplItemFn>(item.clone()).map_err(|_| {
            Error::new(
                Span::call_site(),
                "`#[pure]` belongs on a function with a body",
            )
        })
    });
    match parsed {
        Ok(mut function) => {
            function.block = pure_body(&mut function.attrs, &function.block);
            function.into_token_stream()
        }
        Err(error) => error_beside(error, item),
    }
}

/// Takes a function's `#[decreases(..)]`.
pub fn measures(attrs: &mut Vec<Attribute>) -> Vec<TokenStream> {
    let statement = |attr: Attribute| {
        let measure = attr
            .parse_args()
            .map(|measure| Rewriter::new(Setting::Function).value(&measure));
        Extent::of(&attr).call(
            "decreases",
            closure(scope(measure.unwrap_or_else(error_expression))),
        )
    };
    take_attributes(attrs, "decreases")
        .into_iter()
        .map(statement)
        .collect()
}

pub fn pure_body(attrs: &mut Vec<Attribute>, block: &Block) -> Block {
    let measures = measures(attrs);
    let statements = Rewriter::new(Setting::Function).statements(&block.stmts);
    spec_body(scope(quote!(#(#measures;)* #statements)))
}

/// The body of a function that is a spec and no executable code.
pub fn spec_body(body: TokenStream) -> Block {
    let marker = Extent::of_macro_call().call("pure", quote!());
    Block {
        brace_token: syn::token::Brace(Span::mixed_site()),
        stmts: vec![Stmt::Expr(Expr::Verbatim(quote!(#marker; #body)), None)],
    }
}

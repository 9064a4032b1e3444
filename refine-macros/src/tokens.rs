//! Builds generated code that is located at the user's tokens.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Attribute, Error, Expr, Meta};

/// The first and last token of some user code. Stable Rust cannot join spans, but it gives a call
/// the span from its first token to its last.
#[derive(Clone, Copy)]
pub struct Extent {
    pub first: Span,
    pub last: Span,
}

impl Extent {
    /// The spans belong to the macro, so lints leave the generated code alone.
    pub fn of(code: &impl ToTokens) -> Extent {
        let located = |token: TokenTree| Span::mixed_site().located_at(token.span());
        let mut tokens = code.to_token_stream().into_iter();
        let first = tokens.next().map_or_else(Span::mixed_site, located);
        let last = tokens.last().map_or(first, located);
        Extent { first, last }
    }

    pub fn of_macro_call() -> Extent {
        Extent {
            first: Span::mixed_site(),
            last: Span::mixed_site(),
        }
    }

    /// A call of the runtime's plumbing.
    pub fn call(self, function: &str, arguments: TokenStream) -> TokenStream {
        let function = Ident::new(function, self.first);
        let arguments = self.parenthesized(arguments);
        quote_spanned!(self.first=> ::refine::__private::#function #arguments)
    }

    pub fn parenthesized(self, inner: TokenStream) -> Group {
        let mut group = Group::new(Delimiter::Parenthesis, inner);
        group.set_span(self.last);
        group
    }
}

/// A variable that user code cannot name.
pub fn hidden(name: &str) -> Ident {
    Ident::new(&format!("__{name}"), Span::mixed_site())
}

/// Borrows each token in the way that its type needs, as nested pairs that end in `()`.
pub fn lent(tokens: Vec<&Expr>) -> TokenStream {
    tokens.iter().rfold(
        quote!(()),
        |rest, token| quote_spanned!(Extent::of(token).first=> ((#token).refine_lend(), #rest)),
    )
}

/// The name of `expr`, if it is a bare identifier.
pub fn name_of(expr: &Expr) -> Option<&Ident> {
    match expr {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        _ => None,
    }
}

/// `expr`, if it calls a function with the bare name `name`.
pub fn call_of<'a>(name: &str, expr: &'a Expr) -> Option<&'a syn::ExprCall> {
    match expr {
        Expr::Call(call) if name_of(&call.func).is_some_and(|callee| callee == name) => Some(call),
        _ => None,
    }
}

pub fn last_name(path: &syn::Path) -> String {
    let last = path.segments.last();
    last.map(|segment| segment.ident.to_string())
        .unwrap_or_default()
}

/// Removes the attributes called `name`, by whatever path.
pub fn take_attributes(attrs: &mut Vec<Attribute>, name: &str) -> Vec<Attribute> {
    attrs
        .extract_if(.., |attr| last_name(attr.path()) == name)
        .collect()
}

/// Removes the attributes that apply the runtime's hidden macro `name`, and returns their arguments.
pub fn take_deferred(attrs: &mut Vec<Attribute>, name: &str) -> Vec<TokenStream> {
    let is_deferred = |attr: &mut Attribute| {
        let segments = attr.path().segments.iter();
        segments
            .map(|segment| &segment.ident)
            .eq(["refine", "__private", name])
    };
    let arguments = |attr: Attribute| match attr.meta {
        Meta::List(list) => list.tokens,
        _ => TokenStream::new(),
    };
    attrs.extract_if(.., is_deferred).map(arguments).collect()
}

pub fn no_arguments(attribute: &str, args: TokenStream) -> syn::Result<()> {
    if args.is_empty() {
        Ok(())
    } else {
        Err(Error::new_spanned(
            args,
            format!("`#[{attribute}]` takes no arguments"),
        ))
    }
}

/// Keeps the item, so that its uses give no further errors.
pub fn error_beside(error: Error, item: TokenStream) -> TokenStream {
    let error = error.into_compile_error();
    quote!(#error #item)
}

/// An expression of an unknown type, so that its uses give no further errors.
pub fn error_expression(error: Error) -> TokenStream {
    let first = error.into_iter().next().map(Error::into_compile_error);
    quote!((#first))
}

/// `code` on one line, spaced as the user has spaced it. `stringify!` would write `! a [0]`.
pub fn source_text(code: &impl ToTokens) -> String {
    type Position = (usize, usize);
    fn ends(span: Span) -> (Position, Position) {
        let [start, end] =
            [span.unwrap().start(), span.unwrap().end()].map(|at| (at.line(), at.column()));
        (start, end)
    }
    fn pieces(tokens: TokenStream, found: &mut Vec<(String, Position, Position)>) {
        for token in tokens {
            let (start, end) = ends(token.span());
            let TokenTree::Group(group) = token else {
                found.push((token.to_string(), start, end));
                continue;
            };
            let (open, close) = match group.delimiter() {
                Delimiter::Parenthesis => ("(", ")"),
                Delimiter::Brace => ("{", "}"),
                Delimiter::Bracket => ("[", "]"),
                Delimiter::None => {
                    pieces(group.stream(), found);
                    continue;
                }
            };
            found.push((open.into(), start, (start.0, start.1 + 1)));
            pieces(group.stream(), found);
            found.push((close.into(), (end.0, end.1.saturating_sub(1)), end));
        }
    }
    let mut found = Vec::new();
    pieces(code.to_token_stream(), &mut found);
    let (mut text, mut previous) = (String::new(), None);
    for (piece, start, end) in found {
        let hugs = text.ends_with(['(', '[']) || [")", "]"].contains(&piece.as_str());
        if previous
            .replace(end)
            .is_some_and(|previous| previous != start)
            && !hugs
        {
            text.push(' ');
        }
        text += &piece;
    }
    text
}

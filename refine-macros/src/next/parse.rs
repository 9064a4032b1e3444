//! The arguments of `next!`.

use crate::tokens::call_of;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::{Error, Expr, ExprClosure, Pat, Token};

pub struct Next {
    /// Binds a reference to the operation's result in `action`.
    pub result: Option<Pat>,
    pub action: Expr,
    pub tokens: Vec<Expr>,
    pub assign: Option<ExprClosure>,
    pub operation: Option<Expr>,
}

impl Parse for Next {
    fn parse(input: ParseStream<'_>) -> syn::Result<Next> {
        let arguments = Punctuated::<Expr, Token![,]>::parse_terminated(input)?;
        let mut arguments = arguments.into_iter().peekable();
        let (result, action) = match arguments.next() {
            Some(Expr::Closure(closure)) if closure.inputs.len() == 1 => {
                (closure.inputs.into_iter().next(), *closure.body)
            }
            Some(Expr::Closure(closure)) => {
                let message = "this closure takes one argument: the result of the operation";
                return Err(Error::new_spanned(closure, message));
            }
            Some(action) => (None, action),
            None => {
                return Err(input.error("write `next!(model::action(), with(share), operation)`"));
            }
        };
        let mut clause = |name: &str| {
            let clause = arguments.next_if(|argument| call_of(name, argument).is_some())?;
            call_of(name, &clause).cloned()
        };
        let tokens = clause("with").map(|with| with.args.into_iter().collect());
        let assign = clause("assign").map(|assign| match assign.args.first() {
            Some(Expr::Closure(closure)) if assign.args.len() == 1 && closure.inputs.len() == 1 => {
                Ok(closure.clone())
            }
            _ => Err(Error::new_spanned(
                &assign,
                "write `assign(|s| s.variable = value)`",
            )),
        });
        let operation = arguments.next();
        if let Some(extra) = arguments.next() {
            let message = "`next!` takes an action, `with(..)`, `assign(..)` and one operation, in this order";
            return Err(Error::new_spanned(extra, message));
        }
        Ok(Next {
            result,
            action,
            tokens: tokens.unwrap_or_default(),
            assign: assign.transpose()?,
            operation,
        })
    }
}

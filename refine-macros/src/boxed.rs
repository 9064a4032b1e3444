//! An `async fn` that `#[async_trait]` has already rewritten to one that gives a boxed future.

use proc_macro2::Ident;
use syn::visit_mut::{self, VisitMut};
use syn::{AssocType, Block, Expr, ImplItemFn, ReturnType, Signature, Stmt};

/// That macro gives the signature a lifetime of this name.
fn is_rewritten(signature: &Signature) -> bool {
    let mut lifetimes = signature.generics.lifetimes();
    lifetimes.any(|own| own.lifetime.ident == "async_trait")
}

/// The result as the user has written it.
pub fn output(signature: &Signature) -> Option<ReturnType> {
    struct Outermost(Option<ReturnType>);
    impl VisitMut for Outermost {
        fn visit_assoc_type_mut(&mut self, binding: &mut AssocType) {
            let ty = &binding.ty;
            self.0.get_or_insert_with(|| syn::parse_quote!(-> #ty));
        }
    }
    let mut found = Outermost(None);
    visit_mut::visit_return_type_mut(&mut found, &mut signature.output.clone());
    found.0.filter(|_| is_rewritten(signature))
}

/// The function as an `async fn`, and the place of its body.
pub fn split(function: &mut ImplItemFn) -> Option<(ImplItemFn, &mut Block)> {
    let mut inner = function.clone();
    inner.sig.output = output(&function.sig)?;
    let [Stmt::Expr(Expr::Call(boxes), None)] = &mut function.block.stmts[..] else {
        return None;
    };
    let Expr::Async(future) = boxes.args.first_mut()? else {
        return None;
    };
    (inner.sig.asyncness, inner.block) = (Some(Default::default()), future.block.clone());
    Some((inner, &mut future.block))
}

/// The body has moved `self` into another variable.
pub fn name_in_body(signature: &Signature, parameter: &Ident) -> Ident {
    match parameter == "self" && signature.asyncness.is_some() && is_rewritten(signature) {
        true => Ident::new("__self", parameter.span()),
        false => parameter.clone(),
    }
}

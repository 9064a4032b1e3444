//! `#[ats]` and `#[auxiliary]`: modules that declare ghost variables.

mod design;
mod expand;
mod functions;
mod generics;
pub mod lending;
mod state;

use crate::tokens::{error_beside, no_arguments};
use heck::ToSnakeCase;
use proc_macro2::{Ident, Span, TokenStream};
use syn::{Error, ItemMod, ItemStruct};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Ats,
    Auxiliary,
}

pub fn ats(args: TokenStream, item: TokenStream) -> TokenStream {
    match syn::parse2::<ItemMod>(item.clone()) {
        Ok(module) if module.content.is_some() => {
            expand::module(Kind::Ats, module, no_arguments("ats", args).err())
        }
        _ => {
            let message = "`#[ats]` belongs on a module with a body: `mod name { .. }`";
            error_beside(Error::new(Span::call_site(), message), item)
        }
    }
}

pub fn auxiliary(args: TokenStream, item: TokenStream) -> TokenStream {
    let Ok(mut variables) = syn::parse2::<ItemStruct>(item.clone()) else {
        let message = "`#[auxiliary]` belongs on a struct whose fields are the variables";
        return error_beside(Error::new(Span::call_site(), message), item);
    };
    let span = variables.ident.span();
    let name = variables.ident.to_string().to_snake_case();
    let Ok(mut name) = syn::parse_str::<Ident>(&name) else {
        let message = format!("these variables would live in `mod {name}`: choose another name");
        return error_beside(Error::new(span, message), item);
    };
    name.set_span(span);
    let visibility = variables.vis.clone();
    variables.ident = Ident::new("State", span);
    let module = syn::parse_quote_spanned! {Span::mixed_site()=>
        #visibility mod #name {
            #[allow(unused_imports)]
            use super::*;
            #variables
        }
    };
    expand::module(
        Kind::Auxiliary,
        module,
        no_arguments("auxiliary", args).err(),
    )
}

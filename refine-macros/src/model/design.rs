//! What `explore` needs of a model: the values to try for each variable and parameter.

use super::functions::{Role, is_state};
use crate::spec::{Rewriter, Setting, scope};
use crate::tokens::{Extent, call_of, hidden, last_name, name_of, take_attributes};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::{
    Attribute, BinOp, Block, Error, Expr, FnArg, ItemFn, ItemStruct, Member, Pat, Stmt, Type,
};

#[derive(Default)]
pub struct Design {
    variables: Vec<Choice>,
    init: Option<ItemFn>,
    actions: Vec<(ItemFn, Vec<Choice>)>,
    bounds: Vec<Ident>,
    mappings: Vec<Ident>,
}

struct Choice {
    name: Ident,
    ty: Type,
    within: Option<Expr>,
    is_stream: bool,
}

fn take_domain(attrs: &mut Vec<Attribute>) -> syn::Result<Option<Expr>> {
    take_attributes(attrs, "within")
        .pop()
        .map(|attr| attr.parse_args())
        .transpose()
}

fn parameter_name(input: Option<&FnArg>, otherwise: &str) -> Ident {
    match input {
        Some(FnArg::Typed(typed)) if let Pat::Ident(own) = &*typed.pat => own.ident.clone(),
        _ => Ident::new(otherwise, Span::call_site()),
    }
}

/// The conjuncts of a body that is one condition.
fn conjuncts(body: &Block) -> Vec<&Expr> {
    fn split(condition: &Expr) -> Vec<&Expr> {
        match condition {
            Expr::Paren(inner) => split(&inner.expr),
            Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
                [split(&both.left), split(&both.right)].concat()
            }
            _ => vec![condition],
        }
    }
    match &body.stmts[..] {
        [Stmt::Expr(condition, None)] => split(condition),
        _ => Vec::new(),
    }
}

/// Whether `code` uses `state` only for the variables in `known`.
fn reads_only(code: TokenStream, state: &Ident, known: &[Choice]) -> bool {
    let tokens = Vec::from_iter(code);
    tokens.iter().enumerate().all(|(position, token)| match token {
        TokenTree::Group(group) => reads_only(group.stream(), state, known),
        TokenTree::Ident(name) if name == state => {
            matches!(tokens.get(position + 2), Some(TokenTree::Ident(field)) if known.iter().any(|variable| variable.name == *field))
        }
        _ => true,
    })
}

fn domain_value(domain: &Expr) -> TokenStream {
    match call_of("subsets", domain).and_then(|call| call.args.first()) {
        Some(members) => Extent::of(domain).call("subsets", domain_value(members)),
        None => scope(Rewriter::new(Setting::Function).value(domain)),
    }
}

/// Runs `body` with `value` bound to each member of `domain`, or else to each value of the type.
fn choose(
    label: &str,
    value: &Ident,
    ty: &Type,
    domain: Option<TokenStream>,
    body: TokenStream,
) -> TokenStream {
    let (choices, at) = (hidden("choices"), Extent::of(ty).first);
    match domain {
        Some(domain) => {
            quote_spanned!(at=> #choices.within(#label, || #domain, |#value: #ty| { #body });)
        }
        None => quote_spanned!(at=> #choices.every(#label, |#value: #ty| { #body });),
    }
}

impl Design {
    pub fn take_state(&mut self, state: &mut ItemStruct) -> syn::Result<()> {
        for field in &mut state.fields {
            let (within, Some(name)) = (take_domain(&mut field.attrs)?, field.ident.clone()) else {
                continue;
            };
            let is_stream = field.attrs.iter().any(|attr| {
                last_name(attr.path()) == "observe" && attr.meta.require_list().is_ok()
            });
            if within.as_ref().is_some_and(|domain| {
                !reads_only(
                    domain.to_token_stream(),
                    &format_ident!("s"),
                    &self.variables,
                )
            }) {
                return Err(Error::new_spanned(
                    within,
                    "these values may depend only on the variables above, as in `s.name`",
                ));
            }
            self.variables.push(Choice {
                name,
                ty: field.ty.clone(),
                within,
                is_stream,
            });
        }
        Ok(())
    }

    pub fn take_function(&mut self, function: &mut ItemFn, role: Role) -> syn::Result<()> {
        match role {
            Role::Init => self.init = Some(function.clone()),
            Role::Bound => self.bounds.push(function.sig.ident.clone()),
            Role::Refines => self.mappings.push(function.sig.ident.clone()),
            Role::Action => {
                let mut parameters = Vec::new();
                for (position, input) in function.sig.inputs.iter_mut().enumerate() {
                    let (name, is_a_state) = (
                        parameter_name(Some(input), &format!("argument{position}")),
                        is_state(Some(input), true) || is_state(Some(input), false),
                    );
                    if let (FnArg::Typed(typed), false) = (input, is_a_state) {
                        parameters.push(Choice {
                            name,
                            ty: (*typed.ty).clone(),
                            within: take_domain(&mut typed.attrs)?,
                            is_stream: false,
                        });
                    }
                }
                self.actions.push((function.clone(), parameters));
            }
            _ => {}
        }
        Ok(())
    }

    /// The one value that a conjunct gives to a variable of `state`, from those before it.
    fn determined(
        &self,
        position: usize,
        state: &Ident,
        conjuncts: &[&Expr],
    ) -> Option<TokenStream> {
        let is_it = |expr: &Expr| matches!(expr, Expr::Field(field) if name_of(&field.base) == Some(state) && field.member == Member::Named(self.variables[position].name.clone()));
        conjuncts.iter().find_map(|conjunct| match conjunct {
            Expr::MethodCall(call) if call.method == "is_empty" && is_it(&call.receiver) => {
                Some(only_the_empty())
            }
            Expr::Binary(sides) if matches!(sides.op, BinOp::Eq(_)) => {
                let (_, value) = [(&sides.left, &sides.right), (&sides.right, &sides.left)]
                    .into_iter()
                    .find(|(side, _)| is_it(side))?;
                reads_only(value.to_token_stream(), state, &self.variables[..position])
                    .then(|| domain_value(&syn::parse_quote!([#value])))
            }
            _ => None,
        })
    }

    /// Runs `body` with `state` bound to each candidate for `condition`. For Init, `prefix` is empty.
    fn states(
        &self,
        prefix: &str,
        state: &Ident,
        condition: &Block,
        body: TokenStream,
    ) -> TokenStream {
        let (conjuncts, value, s) = (conjuncts(condition), hidden("value"), format_ident!("s"));
        let nested = self.variables.iter().enumerate().rfold(
            body,
            |body,
             (
                position,
                Choice {
                    name,
                    ty,
                    within,
                    is_stream,
                },
            )| {
                let own = within
                    .as_ref()
                    .filter(|_| prefix.is_empty())
                    .map(domain_value)
                    .map(|domain| quote!({ let #s = #state; #domain }));
                let domain = own
                    .or_else(|| (*is_stream && prefix.is_empty()).then(only_the_empty))
                    .or_else(|| self.determined(position, state, &conjuncts));
                choose(
                    &format!("{prefix}{name}"),
                    &value,
                    ty,
                    domain,
                    quote!(let #state = &State { #name: #value, ..#state.clone() }; #body),
                )
            },
        );
        quote!(let #state = &<State as ::refine::__private::Structural>::any(); #nested)
    }

    fn moves(&self, action: &ItemFn, parameters: &[Choice]) -> TokenStream {
        let (function, inputs, moves, step) = (
            &action.sig.ident,
            &action.sig.inputs,
            hidden("moves"),
            hidden("step"),
        );
        let (names, texts): (Vec<_>, Vec<_>) = parameters
            .iter()
            .map(|own| (&own.name, own.name.to_string()))
            .unzip();
        let call = quote!(&[#((#texts, &#names)),*], |#step| #function(#step #(, ::refine::__private::Structural::duplicate(&#names))*));
        let attempt = if is_state(inputs.first(), true) {
            let is_condition = |statement: &&Stmt| matches!(statement, Stmt::Macro(call) if last_name(&call.mac.path) == "require");
            let mut rest = action.block.stmts.iter().skip_while(is_condition);
            let is_mixed =
                rest.any(|statement| statement.to_token_stream().to_string().contains("require"));
            let kind = if is_mixed {
                quote!(Mixed)
            } else {
                quote!(ConditionsFirst)
            };
            quote!(#moves.update(::refine::__private::Kind::#kind, #call);)
        } else {
            let next = parameter_name(inputs.get(1), "next");
            self.states(
                &format!("{function}.next."),
                &next,
                &action.block,
                quote!(#moves.test(#next, #call);),
            )
        };
        let all = parameters.iter().rfold(
            attempt,
            |body,
             Choice {
                 name, ty, within, ..
             }| {
                choose(
                    &format!("{function}.{name}"),
                    name,
                    ty,
                    within.as_ref().map(domain_value),
                    body,
                )
            },
        );
        let (state, this) = (parameter_name(inputs.first(), "s"), hidden("this"));
        quote!({ let #state = #this; #all })
    }

    fn labels(&self) -> Vec<String> {
        let mut labels = Vec::from_iter(
            self.variables
                .iter()
                .map(|variable| variable.name.to_string()),
        );
        for (action, parameters) in &self.actions {
            labels.extend(
                parameters
                    .iter()
                    .map(|own| format!("{}.{}", action.sig.ident, own.name)),
            );
            let open = self
                .variables
                .iter()
                .filter(|_| !is_state(action.sig.inputs.first(), true));
            labels.extend(open.map(|own| format!("{}.next.{}", action.sig.ident, own.name)));
        }
        labels
    }

    pub fn items(&self, source: &str) -> TokenStream {
        let Some(init) = &self.init else {
            return quote!();
        };
        let [choices, moves, offer, this] = ["choices", "moves", "offer", "this"].map(hidden);
        let state = parameter_name(init.sig.inputs.first(), "s");
        let initial = self.states("", &state, &init.block, quote!(#offer(#state);));
        let (names, arms): (Vec<_>, Vec<_>) = self
            .actions
            .iter()
            .map(|(action, parameters)| {
                (action.sig.ident.to_string(), self.moves(action, parameters))
            })
            .unzip();
        let (positions, labels, bounds, mappings) =
            (0..names.len(), self.labels(), &self.bounds, &self.mappings);
        quote_spanned! {Span::mixed_site()=>
            ::refine::__private::if_explored! {
                #[allow(unused, clippy::all)]
                impl ::refine::__private::Design for State {
                    const SOURCE: &'static str = #source;
                    const ACTIONS: &'static [&'static str] = &[#(#names),*];
                    const CHOICES: &'static [&'static str] = &[#(#labels),*];

                    fn initial(#choices: &::refine::__private::Choices<'_>, #offer: &mut dyn FnMut(&State)) { #initial }

                    fn take(&self, action: usize, #choices: &::refine::__private::Choices<'_>, #moves: &mut ::refine::__private::Moves<'_, State>) {
                        let #this = self;
                        match action { #(#positions => #arms)* _ => {} }
                    }

                    fn is_within_bounds(&self) -> bool { #(#bounds(self) &&)* true }

                    fn not_refined(&self, __after: Option<&State>, #choices: &::refine::__private::Choices<'_>) -> Option<&'static str> {
                        None #(.or_else(|| ::refine::__private::refuser(#mappings, self, __after, #choices)))*
                    }
                }
            }

            ::refine::__private::if_tool! {
                #[test]
                fn __refine_tool() { ::refine::__private::serve_tool::<State>() }
            }
        }
    }
}

fn only_the_empty() -> TokenStream {
    quote!(::refine::__private::sequence([
        ::refine::__private::Structural::any()
    ]))
}

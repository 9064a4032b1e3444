//! The built-in functions, methods and macros of the spec language.

use super::expression::{Formula, Scope, quoted, refuse};
use super::sort::Sort;
use super::{Exported, Translator};
use syn::punctuated::Punctuated;
use syn::{Expr, ExprClosure, Lit, Macro, Pat, Token};

pub fn macro_arguments(call: &Macro) -> Exported<Vec<Expr>> {
    call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated)
        .map(Vec::from_iter)
        .or_else(|_| refuse(call))
}

impl Translator<'_> {
    /// The names of a closure's variables, and its body.
    fn closure(
        &mut self,
        closure: &ExprClosure,
        sort: &Sort,
        scope: &Scope,
    ) -> Exported<(String, Formula)> {
        let (mut scope, mut names) = (scope.clone(), Vec::new());
        for input in &closure.inputs {
            let pattern = if let Pat::Type(typed) = input {
                &*typed.pat
            } else {
                input
            };
            let name = self.bind(
                &if let Pat::Ident(own) = pattern {
                    own.ident.to_string()
                } else {
                    "_".into()
                },
                sort.clone(),
                &mut scope,
            )?;
            self.matches(pattern, &Formula(name.clone(), sort.clone()), &mut scope)?;
            names.push(name);
        }
        Ok((names.join(", "), self.expression(&closure.body, &scope)?))
    }

    pub(super) fn call(&mut self, call: &syn::ExprCall, scope: &Scope) -> Exported<Formula> {
        let Expr::Path(path) = &*call.func else {
            return refuse(call);
        };
        let name = Vec::from_iter(
            path.path
                .segments
                .iter()
                .map(|segment| segment.ident.to_string()),
        )
        .join("::");
        let unknown = || Box::new(Sort::Unknown);
        Ok(match (name.as_str(), &Vec::from_iter(&call.args)[..]) {
            ("implies", [premise, conclusion]) => Formula::grouped(
                format!(
                    "{} => {}",
                    self.expression(premise, scope)?.0,
                    self.expression(conclusion, scope)?.0
                ),
                Sort::Bool,
            ),
            ("forall" | "exists" | "Map::from_fn", [domain, Expr::Closure(closure)]) => {
                let Formula(domain, sort) = self.domain(domain, scope)?;
                let (names, body) = self.closure(closure, &sort, scope)?;
                match name.as_str() {
                    "Map::from_fn" => Formula(
                        format!("[{names} \\in {domain} |-> {}]", body.bare()),
                        Sort::Map(sort.into(), body.1.into()),
                    ),
                    _ => Formula::grouped(
                        format!(
                            "{} {names} \\in {domain} : {}",
                            if name == "forall" { "\\A" } else { "\\E" },
                            body.bare()
                        ),
                        Sort::Bool,
                    ),
                }
            }
            ("forall" | "exists", _) => return Err("a quantifier with no domain".into()),
            ("Seq::from_fn", [len, Expr::Closure(closure)]) => {
                let (len, (name, body)) = (
                    self.expression(len, scope)?.0,
                    self.closure(closure, &Sort::Int, scope)?,
                );
                self.define("FromZero_(items_) == [at_ \\in 1..Cardinality(DOMAIN items_) |-> items_[at_ - 1]]");
                Formula(
                    format!(
                        "FromZero_([{name} \\in 0..({len} - 1) |-> {}])",
                        body.bare()
                    ),
                    Sort::Seq(body.1.into()),
                )
            }
            ("Set::range" | "Box::new" | "view", [inner]) => self.expression(inner, scope)?,
            ("Set::new", []) => Formula("{}".into(), Sort::Set(unknown())),
            ("Seq::new", []) => Formula("<<>>".into(), Sort::Seq(unknown())),
            ("Map::new", []) => Formula("<<>>".into(), Sort::Map(unknown(), unknown())),
            ("Text::new", []) => Formula("\"\"".into(), Sort::Text),
            ("Some", [inner]) => {
                let Formula(inner, sort) = self.expression(inner, scope)?;
                Formula(format!("<<{inner}>>"), Sort::Option(sort.into()))
            }
            _ if path
                .path
                .segments
                .last()
                .is_some_and(|last| last.ident.to_string().starts_with(char::is_uppercase)) =>
            {
                let ((owner, variant), values) =
                    (self.constructor(&path.path), self.all(&call.args, scope)?);
                let fields = values
                    .into_iter()
                    .enumerate()
                    .map(|(position, value)| (format!("f{position}"), value.0));
                Formula(
                    self.build(&owner, variant.as_deref(), fields.collect())?,
                    Sort::Named(owner),
                )
            }
            _ => self.call_function(&name, call, scope)?,
        })
    }

    pub(super) fn method(
        &mut self,
        call: &syn::ExprMethodCall,
        scope: &Scope,
    ) -> Exported<Formula> {
        let (Formula(this, sort), method) = (
            self.expression(&call.receiver, scope)?,
            call.method.to_string(),
        );
        if let (
            "slice",
            Some(Expr::Range(syn::ExprRange {
                start: Some(start),
                end: Some(end),
                limits: syn::RangeLimits::HalfOpen(_),
                ..
            })),
        ) = (method.as_str(), call.args.first())
        {
            return Ok(Formula(
                format!(
                    "SubSeq({this}, {} + 1, {})",
                    self.expression(start, scope)?.0,
                    self.expression(end, scope)?.0
                ),
                sort,
            ));
        }
        let arguments = self.all(&call.args, scope)?;
        let other = arguments.first().map_or("", |first| first.0.as_str());
        let (truth, number) = (
            |text: String| Formula::grouped(text, Sort::Bool),
            |text: String| Formula(text, Sort::Int),
        );
        Ok(match (&sort, method.as_str()) {
            (Sort::Seq(_) | Sort::Text, "len") => number(format!("Len({this})")),
            (Sort::Set(_), "len") => number(format!("Cardinality({this})")),
            (Sort::Map(..), "len") => number(format!("Cardinality(DOMAIN {this})")),
            (Sort::Text, "is_empty") => truth(format!("{this} = \"\"")),
            (Sort::Set(_), "is_empty") => truth(format!("{this} = {{}}")),
            (Sort::Seq(_) | Sort::Map(..), "is_empty") | (Sort::Option(_), "is_none") => {
                truth(format!("{this} = <<>>"))
            }
            (Sort::Option(_), "is_some") => truth(format!("{this} # <<>>")),
            (Sort::Option(inner), "unwrap") => Formula(format!("{this}[1]"), (**inner).clone()),
            (Sort::Set(_), "contains") => truth(format!("{other} \\in {this}")),
            (Sort::Seq(_), "contains") => truth(format!("{other} \\in {}", self.items_of(&this))),
            (Sort::Map(..), "contains_key") => truth(format!("{other} \\in DOMAIN {this}")),
            (Sort::Set(_), "is_subset") => truth(format!("{this} \\subseteq {other}")),
            (Sort::Set(_), "union") => Formula::grouped(format!("{this} \\cup {other}"), sort),
            (Sort::Set(_), "intersection") => {
                Formula::grouped(format!("{this} \\cap {other}"), sort)
            }
            (Sort::Set(_), "difference") => Formula::grouped(format!("{this} \\ {other}"), sort),
            (Sort::Map(key, _), "keys") => {
                Formula::grouped(format!("DOMAIN {this}"), Sort::Set(key.clone()))
            }
            (Sort::Map(_, value), "get") => Formula::grouped(
                format!("IF {other} \\in DOMAIN {this} THEN <<{this}[{other}]>> ELSE <<>>"),
                Sort::Option(value.clone()),
            ),
            (Sort::Map(..) | Sort::Seq(_), "sum") => {
                self.define("RECURSIVE SumOver(_, _)\nSumOver(items_, keys_) ==\n    IF keys_ = {} THEN 0\n    ELSE LET at_ == CHOOSE one_ \\in keys_ : TRUE IN items_[at_] + SumOver(items_, keys_ \\ {at_})");
                number(format!("SumOver({this}, DOMAIN {this})"))
            }
            (Sort::Int, "abs") => {
                Formula::grouped(format!("IF {this} < 0 THEN -{this} ELSE {this}"), sort)
            }
            (Sort::Int, "rem_euclid") => Formula::grouped(
                format!("{this} % (IF {other} < 0 THEN -{other} ELSE {other})"),
                sort,
            ),
            (_, "clone") => Formula(this, sort),
            _ => return Err(format!("the method `{method}` of `{this}`")),
        })
    }

    pub(super) fn macro_call(&mut self, call: &Macro, scope: &Scope) -> Exported<Formula> {
        if call.path.is_ident("format") {
            return self.formatted(&macro_arguments(call)?, "", scope);
        }
        let parts = call.parse_body_with(|input: syn::parse::ParseStream<'_>| {
            let (value, _) = (input.parse::<Expr>()?, input.parse::<Token![,]>()?);
            Ok((value, input.parse::<proc_macro2::TokenStream>()?))
        });
        let as_match = parts
            .ok()
            .filter(|_| call.path.is_ident("matches"))
            .and_then(|(value, arm)| {
                syn::parse2(quote::quote!(match (#value) { #arm => true, _ => false })).ok()
            });
        as_match.map_or_else(|| refuse(call), |choice| self.expression(&choice, scope))
    }

    pub(super) fn formatted(
        &mut self,
        arguments: &[Expr],
        end: &str,
        scope: &Scope,
    ) -> Exported<Formula> {
        let (template, mut values) = match arguments {
            [] => (String::new(), [].iter()),
            [
                Expr::Lit(syn::ExprLit {
                    lit: Lit::Str(template),
                    ..
                }),
                values @ ..,
            ] => (template.value(), values.iter()),
            [other, ..] => return refuse(other),
        };
        let (mut parts, text) = (Vec::new(), template + end);
        let mut rest = text.as_str();
        while let Some((before, (name, after))) = rest
            .split_once('{')
            .and_then(|(before, hole)| Some((before, hole.split_once('}')?)))
        {
            let value = match name {
                "" => values
                    .next()
                    .map(|value| self.expression(value, scope))
                    .transpose()?,
                _ => scope.values.get(name).cloned(),
            };
            parts.extend((!before.is_empty()).then(|| quoted(before)).transpose()?);
            parts.push(match value.filter(|_| !text.contains("}}")) {
                Some(Formula(text, Sort::Text)) => text,
                Some(number @ Formula(_, Sort::Int)) => format!("ToString({})", number.bare()),
                _ => return Err(format!("the format {text:?}")),
            });
            rest = after;
        }
        parts.extend(
            (!rest.is_empty() || parts.is_empty())
                .then(|| quoted(rest))
                .transpose()?,
        );
        Ok(Formula::grouped(parts.join(" \\o "), Sort::Text))
    }
}

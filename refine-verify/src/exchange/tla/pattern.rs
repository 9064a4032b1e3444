//! Patterns, and the choices that they make.

use super::expression::{Formula, Scope, refuse};
use super::sort::Sort;
use super::{Exported, Translator};
use syn::{Expr, Member, Pat, Stmt};

fn all_of(conditions: Vec<String>) -> String {
    match &Vec::from_iter(
        conditions
            .into_iter()
            .filter(|condition| condition != "TRUE"),
    )[..]
    {
        [] => "TRUE".into(),
        [only] => only.clone(),
        several => format!("({})", several.join(" /\\ ")),
    }
}

impl Translator<'_> {
    pub(super) fn local(&mut self, local: &syn::Local, scope: &Scope) -> Exported<Scope> {
        let Some(init) = local.init.as_ref().filter(|init| init.diverge.is_none()) else {
            return refuse(local);
        };
        let (value, mut scope) = (self.expression(&init.expr, scope)?, scope.clone());
        self.matches(&local.pat, &value, &mut scope).map(|_| scope)
    }

    /// Each branch of an `if` or a `match`: when it is taken unless an earlier one is, its scope, and its body.
    pub(super) fn cases(
        &mut self,
        choice: &Expr,
        scope: &Scope,
    ) -> Exported<Vec<(String, Scope, Vec<Stmt>)>> {
        let body = |expr: &Expr| match expr {
            Expr::Block(block) => block.block.stmts.clone(),
            _ => vec![Stmt::Expr(expr.clone(), None)],
        };
        match choice {
            Expr::If(choice) => {
                let mut inner = scope.clone();
                let condition = match &*choice.cond {
                    Expr::Let(test) => {
                        let value = self.expression(&test.expr, scope)?;
                        self.matches(&test.pat, &value, &mut inner)?
                    }
                    plain => self.expression(plain, scope)?.0,
                };
                let otherwise = choice
                    .else_branch
                    .as_ref()
                    .map_or(Vec::new(), |(_, otherwise)| body(otherwise));
                Ok(vec![
                    (condition, inner, choice.then_branch.stmts.clone()),
                    ("TRUE".into(), scope.clone(), otherwise),
                ])
            }
            Expr::Match(choice) => {
                let value = self.expression(&choice.expr, scope)?;
                let case = |arm: &syn::Arm| {
                    let mut inner = scope.clone();
                    let mut conditions = vec![self.matches(&arm.pat, &value, &mut inner)?];
                    conditions.extend(
                        arm.guard
                            .as_ref()
                            .map(|(_, guard)| self.expression(guard, &inner))
                            .transpose()?
                            .map(|guard| guard.0),
                    );
                    Ok((all_of(conditions), inner, body(&arm.body)))
                };
                choice.arms.iter().map(case).collect()
            }
            _ => refuse(choice),
        }
    }

    /// When `value` fits the pattern. Its names stand for their parts of it.
    pub(super) fn matches(
        &mut self,
        pattern: &Pat,
        value: &Formula,
        scope: &mut Scope,
    ) -> Exported<String> {
        let numbered = |parts: &'_ syn::punctuated::Punctuated<Pat, syn::Token![,]>| {
            Vec::from_iter(
                parts
                    .iter()
                    .cloned()
                    .enumerate()
                    .map(|(at, part)| (Member::from(at), part)),
            )
        };
        let (path, parts) = match pattern {
            Pat::Wild(_) => return Ok("TRUE".into()),
            Pat::Type(typed) => {
                return self.matches(
                    &typed.pat,
                    &Formula(value.0.clone(), Sort::of(&typed.ty)),
                    scope,
                );
            }
            Pat::Paren(syn::PatParen { pat, .. })
            | Pat::Reference(syn::PatReference { pat, .. }) => {
                return self.matches(pat, value, scope);
            }
            Pat::Ident(own) if own.ident.to_string().starts_with(char::is_uppercase) => {
                (Some(own.ident.clone().into()), Vec::new())
            }
            Pat::Ident(own) if own.subpat.is_none() && own.mutability.is_none() => {
                scope.states.remove(&own.ident.to_string());
                scope.values.insert(own.ident.to_string(), value.clone());
                return Ok("TRUE".into());
            }
            Pat::Lit(literal) => {
                return Ok(format!(
                    "({} = {})",
                    value.0,
                    self.expression(&literal.clone().into(), scope)?.0
                ));
            }
            Pat::Or(any) => {
                let mut inner = Scope::default();
                let cases = any
                    .cases
                    .iter()
                    .map(|case| self.matches(case, value, &mut inner))
                    .collect::<Exported<Vec<_>>>()?;
                return if inner.values.is_empty() {
                    Ok(format!("({})", cases.join(" \\/ ")))
                } else {
                    refuse(pattern)
                };
            }
            Pat::Path(own) => (Some(own.path.clone()), Vec::new()),
            Pat::Tuple(own) => (None, numbered(&own.elems)),
            Pat::TupleStruct(own) => (Some(own.path.clone()), numbered(&own.elems)),
            Pat::Struct(own) => (
                Some(own.path.clone()),
                own.fields
                    .iter()
                    .map(|field| (field.member.clone(), (*field.pat).clone()))
                    .collect(),
            ),
            _ => return refuse(pattern),
        };
        let (owner, variant) = path.map(|path| self.constructor(&path)).unwrap_or_default();
        let (this, mut conditions) = (&value.0, Vec::new());
        conditions.extend(variant.as_deref().map(|variant| match (variant, &value.1) {
            ("None", Sort::Option(_)) => format!("({this} = <<>>)"),
            ("Some", Sort::Option(_)) => format!("({this} # <<>>)"),
            _ if self.is_tagged(&owner) => format!("({this}.tag = \"{variant}\")"),
            _ => format!("({this} = \"{variant}\")"),
        }));
        for (member, part) in parts
            .iter()
            .filter(|(_, part)| parts.len() > 1 || !matches!(part, Pat::Rest(_)))
        {
            let inner = match &value.1 {
                Sort::Option(inner) => Formula(format!("{this}[1]"), (**inner).clone()),
                _ => self.field(value, member, variant.as_deref())?,
            };
            conditions.push(self.matches(part, &inner, scope)?);
        }
        Ok(all_of(conditions))
    }
}

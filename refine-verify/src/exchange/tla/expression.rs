//! Expressions of the spec language.

use super::sort::{Sort, label};
use super::{Exported, Translator, is_state, parameters};
use quote::ToTokens;
use std::collections::BTreeMap;
use syn::{BinOp, Expr, Item, Lit, Member, RangeLimits, ReturnType, Stmt, UnOp};

/// Its text can stand as an operand.
#[derive(Clone)]
pub struct Formula(pub String, pub Sort);

#[derive(Clone, Default)]
pub struct Scope {
    pub values: BTreeMap<String, Formula>,
    /// What each variable is in each state that has a name.
    pub states: BTreeMap<String, Vec<String>>,
    /// TLA+ does not let one name hide another.
    bound: Vec<String>,
}

impl Formula {
    pub fn grouped(text: impl AsRef<str>, sort: Sort) -> Formula {
        Formula(format!("({})", text.as_ref()), sort)
    }

    /// Without parentheses around the whole. No other text both starts and ends with one.
    pub fn bare(&self) -> &str {
        self.0
            .strip_prefix('(')
            .and_then(|rest| rest.strip_suffix(')'))
            .unwrap_or(&self.0)
    }

    pub fn arguments(all: &[String]) -> String {
        if all.is_empty() {
            String::new()
        } else {
            format!("({})", all.join(", "))
        }
    }

    pub fn choice(condition: &str, then: &Formula, otherwise: &Formula) -> Formula {
        Formula::grouped(
            format!("IF {condition} THEN {} ELSE {}", then.0, otherwise.0),
            then.1.clone().or(otherwise.1.clone()),
        )
    }
}

pub fn refuse<T>(code: &impl ToTokens) -> Exported<T> {
    Err(format!(
        "`{}`",
        code.to_token_stream()
            .to_string()
            .chars()
            .take(60)
            .collect::<String>()
    ))
}

pub fn quoted(text: &str) -> Exported<String> {
    if text
        .chars()
        .any(|c| !c.is_ascii() || c.is_control() && !"\n\t\r".contains(c))
    {
        return Err(format!("the text {text:?}, which is not printable ASCII"));
    }
    Ok(format!("{text:?}"))
}

pub fn name_of(expr: &Expr) -> Option<String> {
    match expr {
        Expr::Path(path) => path.path.get_ident().map(ToString::to_string),
        Expr::Reference(reference) => name_of(&reference.expr),
        _ => None,
    }
}

impl Translator<'_> {
    pub(super) fn unused(&self, name: &str, scope: &Scope) -> Exported<String> {
        if !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
            return Err(format!("the name `{name}`"));
        }
        let mut name = if name.contains(char::is_alphabetic) {
            name.to_owned()
        } else {
            "x".to_owned()
        };
        while self.taken.contains(&name) || scope.bound.contains(&name) {
            name.push('_');
        }
        Ok(name)
    }

    pub(super) fn bind(&self, name: &str, sort: Sort, scope: &mut Scope) -> Exported<String> {
        let own = self.unused(name, scope)?;
        scope.bound.push(own.clone());
        scope.states.remove(name);
        scope
            .values
            .insert(name.to_owned(), Formula(own.clone(), sort));
        Ok(own)
    }

    pub(super) fn define(&mut self, definition: &str) {
        self.definitions.extend(
            (!self.definitions.iter().any(|own| own == definition)).then(|| definition.to_owned()),
        );
    }

    pub(super) fn block(&mut self, statements: &[Stmt], scope: &Scope) -> Exported<Formula> {
        match statements {
            [Stmt::Expr(value, None)] => self.expression(value, scope),
            [Stmt::Macro(call)] => self.macro_call(&call.mac, scope),
            [Stmt::Local(local), rest @ ..] => {
                let scope = self.local(local, scope)?;
                self.block(rest, &scope)
            }
            _ => refuse(&statements.first()),
        }
    }

    pub(super) fn all<'e>(
        &mut self,
        exprs: impl IntoIterator<Item = &'e Expr>,
        scope: &Scope,
    ) -> Exported<Vec<Formula>> {
        exprs
            .into_iter()
            .map(|expr| self.expression(expr, scope))
            .collect()
    }

    /// A set, with the sort of its members.
    pub(super) fn domain(&mut self, expr: &Expr, scope: &Scope) -> Exported<Formula> {
        match expr {
            Expr::Array(array) => {
                let members = self.all(&array.elems, scope)?;
                let sort = members
                    .first()
                    .map_or(Sort::Unknown, |first| first.1.clone());
                return Ok(Formula(
                    format!(
                        "{{{}}}",
                        Vec::from_iter(members.iter().map(Formula::bare)).join(", ")
                    ),
                    sort,
                ));
            }
            Expr::Call(call)
                if name_of(&call.func).as_deref() == Some("subsets") && call.args.len() == 1 =>
            {
                let Formula(members, sort) = self.domain(&call.args[0], scope)?;
                return Ok(Formula::grouped(
                    format!("SUBSET {members}"),
                    Sort::Set(sort.into()),
                ));
            }
            _ => {}
        }
        match self.expression(expr, scope)? {
            Formula(set, Sort::Set(member)) => Ok(Formula(set, *member)),
            Formula(items, Sort::Seq(item)) => Ok(Formula(self.items_of(&items), *item)),
            _ => refuse(expr),
        }
    }

    pub(super) fn items_of(&mut self, items: &str) -> String {
        self.define("Items_(items_) == {items_[at_] : at_ \\in DOMAIN items_}");
        format!("Items_({items})")
    }

    /// The position of the variable that `expr` names, and the name of its state.
    pub(super) fn variable(&self, expr: &Expr, scope: &Scope) -> Option<(String, usize)> {
        let Expr::Field(syn::ExprField {
            base,
            member: Member::Named(name),
            ..
        }) = expr
        else {
            return None;
        };
        let state = name_of(base).filter(|state| scope.states.contains_key(state))?;
        Some((
            state,
            self.variables
                .iter()
                .position(|(_, field)| field.ident.as_ref() == Some(name))?,
        ))
    }

    pub(super) fn field(
        &self,
        whole: &Formula,
        member: &Member,
        variant: Option<&str>,
    ) -> Exported<Formula> {
        match (&whole.1, member) {
            (Sort::Tuple(sorts), Member::Unnamed(at))
                if let Some(sort) = sorts.get(at.index as usize) =>
            {
                Ok(Formula(
                    format!("{}[{}]", whole.0, at.index + 1),
                    sort.clone(),
                ))
            }
            (Sort::Named(name), _) if let Some(fields) = self.fields_of(name, variant) => {
                let sort = fields
                    .members()
                    .zip(fields)
                    .find(|(own, _)| own == member)
                    .map_or(Sort::Unknown, |(_, field)| Sort::of(&field.ty));
                Ok(Formula(format!("{}.{}", whole.0, label(member)), sort))
            }
            _ => Err(format!("a field of `{}`", whole.0)),
        }
    }

    pub(super) fn expression(&mut self, expr: &Expr, scope: &Scope) -> Exported<Formula> {
        Ok(match expr {
            Expr::Lit(literal) => match &literal.lit {
                Lit::Int(number) if number.base10_parse::<i32>().is_ok() => {
                    Formula(number.base10_digits().into(), Sort::Int)
                }
                Lit::Bool(truth) => Formula(truth.value.to_string().to_uppercase(), Sort::Bool),
                Lit::Str(text) => Formula(quoted(&text.value())?, Sort::Text),
                Lit::Char(character) => {
                    Formula(quoted(&character.value().to_string())?, Sort::Text)
                }
                _ => return refuse(expr),
            },
            Expr::Paren(syn::ExprParen { expr, .. })
            | Expr::Group(syn::ExprGroup { expr, .. })
            | Expr::Reference(syn::ExprReference { expr, .. }) => self.expression(expr, scope)?,
            Expr::Unary(unary) => match (unary.op, self.expression(&unary.expr, scope)?) {
                (UnOp::Not(_), operand) => Formula::grouped(format!("~{}", operand.0), Sort::Bool),
                (UnOp::Neg(_), operand) => Formula::grouped(format!("-{}", operand.0), Sort::Int),
                (_, operand) => operand,
            },
            Expr::Binary(binary) => {
                let (left, right) = (
                    self.expression(&binary.left, scope)?,
                    self.expression(&binary.right, scope)?,
                );
                self.binary(binary.op, &left, &right)?
            }
            Expr::Path(path) => self.path(&path.path, scope)?,
            _ if let Some((state, position)) = self.variable(expr, scope) => Formula(
                scope.states[&state][position].clone(),
                Sort::of(&self.variables[position].1.ty),
            ),
            Expr::Field(field) => {
                let whole = self.expression(&field.base, scope)?;
                self.field(&whole, &field.member, None)?
            }
            Expr::Index(entry) => match (
                self.expression(&entry.expr, scope)?,
                self.expression(&entry.index, scope)?,
            ) {
                (Formula(items, Sort::Seq(item)), at) => {
                    Formula(format!("{items}[{} + 1]", at.0), *item)
                }
                (Formula(map, Sort::Map(_, value)), key) => {
                    Formula(format!("{map}[{}]", key.bare()), *value)
                }
                _ => return refuse(expr),
            },
            Expr::Tuple(syn::ExprTuple { elems, .. })
            | Expr::Array(syn::ExprArray { elems, .. }) => {
                let items = self.all(elems, scope)?;
                let mut sorts = items.iter().map(|item| item.1.clone());
                let sort = if matches!(expr, Expr::Tuple(_)) {
                    Sort::Tuple(sorts.collect())
                } else {
                    Sort::Seq(sorts.next().unwrap_or(Sort::Unknown).into())
                };
                Formula(
                    format!(
                        "<<{}>>",
                        Vec::from_iter(items.iter().map(|item| item.0.as_str())).join(", ")
                    ),
                    sort,
                )
            }
            Expr::Range(syn::ExprRange {
                start: Some(start),
                end: Some(end),
                limits,
                ..
            }) => {
                let (start, end) = (
                    self.expression(start, scope)?.0,
                    self.expression(end, scope)?.0,
                );
                let last = if matches!(limits, RangeLimits::Closed(_)) {
                    end
                } else {
                    format!("({end} - 1)")
                };
                Formula::grouped(format!("{start}..{last}"), Sort::Set(Sort::Int.into()))
            }
            Expr::Struct(literal) if literal.rest.is_none() => {
                let ((name, variant), values) = (
                    self.constructor(&literal.path),
                    self.all(literal.fields.iter().map(|field| &field.expr), scope)?,
                );
                let fields = literal
                    .fields
                    .iter()
                    .zip(values)
                    .map(|(field, value)| (label(&field.member), value.0));
                Formula(
                    self.build(&name, variant.as_deref(), fields.collect())?,
                    Sort::Named(name),
                )
            }
            Expr::Block(block) => self.block(&block.block.stmts, scope)?,
            Expr::If(_) | Expr::Match(_) => {
                let mut result = None;
                for (condition, scope, body) in self.cases(expr, scope)?.into_iter().rev() {
                    let value = self.block(&body, &scope)?;
                    result = Some(result.map_or(value.clone(), |otherwise| {
                        Formula::choice(&condition, &value, &otherwise)
                    }));
                }
                result.map_or_else(|| refuse(expr), Ok)?
            }
            Expr::Call(call) => self.call(call, scope)?,
            Expr::MethodCall(call) => self.method(call, scope)?,
            Expr::Macro(call) => self.macro_call(&call.mac, scope)?,
            _ => return refuse(expr),
        })
    }

    pub(super) fn binary(
        &mut self,
        op: BinOp,
        left: &Formula,
        right: &Formula,
    ) -> Exported<Formula> {
        let (sort, written) = (
            left.1.clone().or(right.1.clone()),
            op.to_token_stream().to_string(),
        );
        let (operator, sort) = match (written.as_str(), &sort) {
            ("+" | "+=", Sort::Text | Sort::Seq(_)) => ("\\o", sort),
            ("+" | "+=" | "-" | "-=" | "*" | "*=", Sort::Int) => (&written[..1], sort),
            ("/" | "/=" | "%" | "%=", _) => {
                // TLA+ rounds down, and Rust towards zero.
                self.define("Quotient(a_, b_) ==\n    LET size_(n_) == IF n_ < 0 THEN -n_ ELSE n_\n    IN (IF (a_ < 0) = (b_ < 0) THEN 1 ELSE -1) * (size_(a_) \\div size_(b_))\n\nRemainder(a_, b_) == a_ - b_ * Quotient(a_, b_)");
                let name = if written.starts_with('/') {
                    "Quotient"
                } else {
                    "Remainder"
                };
                return Ok(Formula(
                    format!("{name}({}, {})", left.bare(), right.bare()),
                    Sort::Int,
                ));
            }
            ("&&", _) => ("/\\", Sort::Bool),
            ("||", _) => ("\\/", Sort::Bool),
            ("==", _) => ("=", Sort::Bool),
            ("!=", _) => ("#", Sort::Bool),
            ("<" | "<=" | ">" | ">=", _) => (written.as_str(), Sort::Bool),
            _ => return Err(format!("`{written}` on `{}`", left.0)),
        };
        Ok(Formula::grouped(
            format!("{} {operator} {}", left.0, right.0),
            sort,
        ))
    }

    fn path(&mut self, path: &syn::Path, scope: &Scope) -> Exported<Formula> {
        let name = path
            .get_ident()
            .map(ToString::to_string)
            .unwrap_or_default();
        let constant = self.items.iter().find_map(|item| match item {
            Item::Const(own) if own.ident == name => Some(&*own.expr),
            _ => None,
        });
        match (scope.values.get(&name), constant, self.constructor(path)) {
            (Some(value), ..) => Ok(value.clone()),
            (_, Some(value), _) => self.expression(value, &Scope::default()),
            _ if name == "None" => Ok(Formula("<<>>".into(), Sort::Option(Sort::Unknown.into()))),
            (.., (owner, variant))
                if variant.as_ref().is_none_or(|variant| {
                    variant.starts_with(char::is_uppercase)
                        && (variant.len() == 1
                            || variant.contains(char::is_lowercase)
                            || self.fields_of(&owner, Some(variant)).is_some())
                }) =>
            {
                Ok(Formula(
                    self.build(&owner, variant.as_deref(), Vec::new())?,
                    Sort::Named(owner),
                ))
            }
            _ => refuse(path),
        }
    }

    /// A spec function becomes an operator, which reads the current state itself.
    pub(super) fn call_function(
        &mut self,
        name: &str,
        call: &syn::ExprCall,
        scope: &Scope,
    ) -> Exported<Formula> {
        let Some(function) = self
            .functions("")
            .find(|function| function.sig.ident == name)
        else {
            return refuse(call);
        };
        let (mut own, mut names, mut arguments) =
            (self.scope_of_states(function), Vec::new(), Vec::new());
        for ((parameter, typed), argument) in parameters(function).zip(&call.args) {
            if !is_state(typed) {
                names.push(self.bind(&parameter, Sort::of(&typed.ty), &mut own)?);
                arguments.push(self.expression(argument, scope)?.bare().to_owned());
            } else if name_of(argument).and_then(|state| scope.states.get(&state))
                != own.states.get(&parameter)
            {
                return Err(format!(
                    "a call of `{name}` on a state that has been changed"
                ));
            }
        }
        if !self.operators.contains_key(name) {
            let operator = self.operator_name(function)?;
            self.operators.insert(name.to_owned(), operator.clone());
            let body = self
                .block(&function.block.stmts, &own)
                .inspect_err(|_| drop(self.operators.remove(name)))?;
            let is_recursive = function
                .block
                .to_token_stream()
                .to_string()
                .contains(&format!(" {name} ("));
            let declaration = is_recursive.then(|| {
                format!(
                    "RECURSIVE {operator}{}\n",
                    Formula::arguments(&vec!["_".to_owned(); names.len()])
                )
            });
            self.definitions.push(format!(
                "{}{operator}{} ==\n    {}",
                declaration.unwrap_or_default(),
                Formula::arguments(&names),
                body.bare()
            ));
        }
        let sort = if let ReturnType::Type(_, ty) = &function.sig.output {
            Sort::of(ty)
        } else {
            Sort::Unknown
        };
        Ok(Formula(
            format!("{}{}", self.operators[name], Formula::arguments(&arguments)),
            sort,
        ))
    }
}

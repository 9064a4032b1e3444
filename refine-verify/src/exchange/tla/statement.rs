//! Turns the conditions and updates of an action into a formula over primed variables.

use super::expression::{Formula, Scope, refuse};
use super::methods::macro_arguments;
use super::sort::{Sort, label};
use super::{Exported, Translator, conjuncts};
use syn::{Expr, Macro, Member, Stmt};

impl Translator<'_> {
    /// The conjuncts of the action.
    pub(super) fn updates(
        &mut self,
        statements: &[Stmt],
        mut scope: Scope,
    ) -> Exported<Vec<String>> {
        let (mut lines, mut unchanged) = (self.run(statements, &mut scope)?, Vec::new());
        for ((name, _), value) in self
            .variables
            .iter()
            .zip(scope.states.into_values().flatten())
        {
            if *name == value {
                unchanged.push(value);
            } else {
                lines.push(format!("{name}' = {value}"));
            }
        }
        lines.extend(
            (!unchanged.is_empty()).then(|| format!("UNCHANGED <<{}>>", unchanged.join(", "))),
        );
        Ok(lines)
    }

    /// Gives the conditions, and leaves the new state in `scope`.
    fn run(&mut self, statements: &[Stmt], scope: &mut Scope) -> Exported<Vec<String>> {
        let mut conditions = Vec::new();
        for statement in statements {
            match statement {
                Stmt::Local(local) => *scope = self.local(local, scope)?,
                Stmt::Macro(syn::StmtMacro { mac, .. })
                | Stmt::Expr(Expr::Macro(syn::ExprMacro { mac, .. }), _) => {
                    conditions.extend(self.run_macro(mac, scope)?)
                }
                Stmt::Expr(choice @ (Expr::If(_) | Expr::Match(_)), _) => {
                    conditions.extend(self.run_choice(choice, scope)?)
                }
                Stmt::Expr(Expr::Tuple(unit), _) if unit.elems.is_empty() => {}
                Stmt::Expr(Expr::Assign(assignment), _) => {
                    let value = self.expression(&assignment.right, scope)?.0;
                    self.assign(&assignment.left, value, scope)?;
                }
                Stmt::Expr(whole @ Expr::Binary(assignment), _) => {
                    let value = self.expression(whole, scope)?.0;
                    self.assign(&assignment.left, value, scope)?;
                }
                Stmt::Expr(Expr::MethodCall(call), _) => {
                    let value = self.changed_by(call, scope)?;
                    self.assign(&call.receiver, value, scope)?;
                }
                _ => return refuse(statement),
            }
        }
        Ok(conditions)
    }

    fn run_macro(&mut self, call: &Macro, scope: &mut Scope) -> Exported<Vec<String>> {
        match (
            call.path.get_ident().map(ToString::to_string).as_deref(),
            &macro_arguments(call)?[..],
        ) {
            (Some("require"), conditions) => Ok(self
                .all(conditions.iter().flat_map(conjuncts), scope)?
                .iter()
                .map(|one| one.bare().to_owned())
                .collect()),
            (Some(name @ ("write" | "writeln")), [target, rest @ ..]) => {
                let (old, more) = (
                    self.expression(target, scope)?.0,
                    self.formatted(rest, if name == "write" { "" } else { "\n" }, scope)?,
                );
                self.assign(target, format!("({old} \\o {})", more.bare()), scope)
                    .map(|()| Vec::new())
            }
            _ => refuse(call),
        }
    }

    fn run_choice(&mut self, choice: &Expr, scope: &mut Scope) -> Exported<Option<String>> {
        let merge = |condition: &str, then: String, otherwise: String| {
            if then == otherwise {
                then
            } else {
                format!("(IF {condition} THEN {then} ELSE {otherwise})")
            }
        };
        let mut later: Option<(String, Vec<String>)> = None;
        for (condition, mut own, body) in self.cases(choice, scope)?.into_iter().rev() {
            let required = Vec::from_iter(
                self.run(&body, &mut own)?
                    .iter()
                    .map(|one| format!("({one})")),
            );
            let required = if required.is_empty() {
                "TRUE".into()
            } else {
                format!("({})", required.join(" /\\ "))
            };
            let state = own
                .states
                .into_values()
                .next()
                .ok_or("a name that hides the state")?;
            later = Some(match later {
                Some((others, values)) => (
                    merge(&condition, required, others),
                    state
                        .into_iter()
                        .zip(values)
                        .map(|(then, otherwise)| merge(&condition, then, otherwise))
                        .collect(),
                ),
                None => (required, state),
            });
        }
        let Some((required, state)) = later else {
            return refuse(choice);
        };
        scope
            .states
            .values_mut()
            .for_each(|own| own.clone_from(&state));
        Ok(Some(required).filter(|required| required != "TRUE"))
    }

    fn changed_by(&mut self, call: &syn::ExprMethodCall, scope: &Scope) -> Exported<String> {
        let (Formula(old, sort), arguments) = (
            self.expression(&call.receiver, scope)?,
            self.all(&call.args, scope)?,
        );
        Ok(
            match (sort, call.method.to_string().as_str(), &arguments[..]) {
                (Sort::Set(_), "insert", [member]) => {
                    format!("({old} \\cup {{{}}})", member.bare())
                }
                (Sort::Set(_), "remove", [member]) => format!("({old} \\ {{{}}})", member.bare()),
                (Sort::Map(..), "insert", [key, value]) => {
                    format!("(({} :> {}) @@ {old})", key.0, value.0)
                }
                (Sort::Map(..), "remove", [key]) => {
                    self.define("Without_(items_, key_) == [at_ \\in DOMAIN items_ \\ {key_} |-> items_[at_]]");
                    format!("Without_({old}, {})", key.bare())
                }
                (Sort::Seq(_), "push", [item]) => format!("Append({old}, {})", item.bare()),
                (Sort::Seq(_), "pop", []) => format!("SubSeq({old}, 1, Len({old}) - 1)"),
                (Sort::Seq(_), "pop_front", []) => format!("SubSeq({old}, 2, Len({old}))"),
                _ => return refuse(call),
            },
        )
    }

    fn assign(&mut self, target: &Expr, value: String, scope: &mut Scope) -> Exported<()> {
        if let Some((state, position)) = self.variable(target, scope) {
            scope
                .states
                .entry(state)
                .and_modify(|state| state[position] = value);
            return Ok(());
        }
        let (Expr::Field(syn::ExprField { base, .. })
        | Expr::Index(syn::ExprIndex { expr: base, .. })) = target
        else {
            return refuse(target);
        };
        let Formula(old, sort) = self.expression(base, scope)?;
        let changed = match (target, sort) {
            (Expr::Index(entry), Sort::Map(..)) => format!(
                "(({} :> {value}) @@ {old})",
                self.expression(&entry.index, scope)?.0
            ),
            (Expr::Index(entry), Sort::Seq(_)) => format!(
                "[{old} EXCEPT ![{} + 1] = {value}]",
                self.expression(&entry.index, scope)?.0
            ),
            (
                Expr::Field(syn::ExprField {
                    member: Member::Unnamed(at),
                    ..
                }),
                Sort::Tuple(_),
            ) => format!("[{old} EXCEPT ![{}] = {value}]", at.index + 1),
            (Expr::Field(field), Sort::Named(_)) => {
                format!("[{old} EXCEPT !.{} = {value}]", label(&field.member))
            }
            _ => return refuse(target),
        };
        self.assign(base, changed, scope)
    }
}

//! Writes a model as a TLA+ module, from its source.

mod expression;
mod methods;
mod pattern;
mod sort;
mod statement;

use expression::{Formula, Scope};
use sort::Sort;
use std::collections::{BTreeMap, BTreeSet};
use syn::{Attribute, BinOp, Expr, Field, FnArg, Item, ItemFn, ItemMod, Pat, Stmt};

/// An error is what cannot be exported.
type Exported<T> = Result<T, String>;

/// The names of TLA+ and of its standard modules that a model might use too.
const RESERVED: &str = "Init Next Spec vars Len Seq Append Head Tail SubSeq SelectSeq Cardinality IsFiniteSet Nat Int Print PrintT \
    Assert Any Permutations SortSeq ToString JavaTime TLCGet TLCSet TLCEval RandomElement Quotient Remainder SumOver";

pub struct Export {
    pub module: String,
    pub configuration: String,
    /// What the module lacks, and why.
    pub left_out: Vec<String>,
}

struct Translator<'a> {
    items: &'a [Item],
    variables: Vec<(String, &'a Field)>,
    /// What `--set` gives.
    given: BTreeMap<String, Expr>,
    taken: BTreeSet<String>,
    /// The operator of each function or constant that has been asked for.
    operators: BTreeMap<String, String>,
    definitions: Vec<String>,
}

fn has(attrs: &[Attribute], name: &str) -> bool {
    attrs.iter().any(|attr| {
        attr.path()
            .segments
            .last()
            .is_some_and(|last| last.ident == name)
    })
}

fn within(attrs: &[Attribute]) -> Option<Expr> {
    attrs
        .iter()
        .find(|attr| attr.path().is_ident("within"))?
        .parse_args()
        .ok()
}

fn parameters(function: &ItemFn) -> impl Iterator<Item = (String, &syn::PatType)> {
    function.sig.inputs.iter().filter_map(|input| match input {
        FnArg::Typed(typed) if let Pat::Ident(own) = &*typed.pat => {
            Some((own.ident.to_string(), typed))
        }
        FnArg::Typed(typed) => Some(("unused".to_owned(), typed)),
        FnArg::Receiver(_) => None,
    })
}

fn is_state(parameter: &syn::PatType) -> bool {
    Sort::of(&parameter.ty) == Sort::Named("State".into())
}

fn conjuncts(condition: &Expr) -> Vec<&Expr> {
    match condition {
        Expr::Binary(both) if matches!(both.op, BinOp::And(_)) => {
            [conjuncts(&both.left), conjuncts(&both.right)].concat()
        }
        _ => vec![condition],
    }
}

fn bulleted(bullet: &str, lines: &[String]) -> String {
    let line = |line: &String| format!("\n    {bullet} {line}");
    if lines.is_empty() {
        format!(" {}", if bullet == "/\\" { "TRUE" } else { "FALSE" })
    } else {
        lines.iter().map(line).collect()
    }
}

/// `given` has the values of `--set`.
pub fn export(source: &str, given: &[(String, String)]) -> Exported<Export> {
    let module: ItemMod = syn::parse_str(source).map_err(|error| error.to_string())?;
    let items = module.content.as_ref().map_or(&[][..], |(_, items)| items);
    let domain = |(name, values): &(String, String)| {
        let domain = syn::parse_str(&if values.contains("..") {
            values.clone()
        } else {
            format!("[{values}]")
        });
        Ok((
            name.clone(),
            domain.map_err(|_| format!("the values `{values}`"))?,
        ))
    };
    let mut translator = Translator {
        items,
        variables: Vec::new(),
        given: given.iter().map(domain).collect::<Exported<_>>()?,
        taken: RESERVED.split_whitespace().map(str::to_owned).collect(),
        operators: BTreeMap::new(),
        definitions: Vec::new(),
    };
    for field in translator.fields_of("State", None).into_iter().flatten() {
        let name = translator.global(
            &field
                .ident
                .as_ref()
                .map(ToString::to_string)
                .unwrap_or_default(),
        )?;
        translator.variables.push((name, field));
    }
    translator.module(&module.ident.to_string())
}

impl<'a> Translator<'a> {
    fn functions(&self, role: &'static str) -> impl Iterator<Item = &'a ItemFn> + use<'a> {
        self.items.iter().filter_map(move |item| match item {
            Item::Fn(function) if role.is_empty() || has(&function.attrs, role) => Some(function),
            _ => None,
        })
    }

    fn global(&mut self, name: &str) -> Exported<String> {
        let name = self.unused(name, &Scope::default())?;
        self.taken.insert(name.clone());
        Ok(name)
    }

    fn operator_name(&mut self, function: &ItemFn) -> Exported<String> {
        let capitalised = |word: &str| {
            word.chars()
                .take(1)
                .flat_map(char::to_uppercase)
                .chain(word.chars().skip(1))
                .collect::<String>()
        };
        self.global(
            &function
                .sig
                .ident
                .to_string()
                .split('_')
                .map(capitalised)
                .collect::<String>(),
        )
    }

    fn module(&mut self, name: &str) -> Exported<Export> {
        let in_function =
            |function: &ItemFn, what: String| format!("{what}, in `{}`", function.sig.ident);
        let (mut parts, mut steps, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
        for init in self.functions("init") {
            let scope = self.scope_of_states(init);
            let lines = self
                .relation(init, "", &scope)
                .map_err(|what| in_function(init, what))?;
            parts.push(format!("Init =={}", bulleted("/\\", &lines)));
        }
        for action in self.functions("action") {
            let (definition, step) = self
                .action(action)
                .map_err(|what| in_function(action, what))?;
            parts.push(definition);
            steps.push(step);
        }
        if let Some(unknown) = self.given.keys().next() {
            return Err(format!(
                "`--set {unknown}`, which names no variable or parameter"
            ));
        }
        parts.extend([
            format!("Next =={}", bulleted("\\/", &steps)),
            "Spec == Init /\\ [][Next]_vars".to_owned(),
        ]);
        let mut configuration = "SPECIFICATION Spec\n".to_owned();
        for function in self.functions("invariant").chain(self.functions("bound")) {
            let (scope, name) = (
                self.scope_of_states(function),
                self.operator_name(function)?,
            );
            match (
                function.sig.inputs.len(),
                self.block(&function.block.stmts, &scope),
            ) {
                (1, Ok(body)) => {
                    configuration += &format!(
                        "{} {name}\n",
                        if has(&function.attrs, "bound") {
                            "CONSTRAINT"
                        } else {
                            "INVARIANT"
                        }
                    );
                    parts.push(format!("{name} ==\n    {}", body.bare()));
                }
                (2, Ok(body)) => {
                    configuration += &format!("PROPERTY {name}\n");
                    parts.push(format!("{name} ==\n    [][{}]_vars", body.bare()));
                }
                (1 | 2, Err(what)) => left_out.push(in_function(function, what)),
                _ => left_out.push(in_function(function, "an invariant about a guard".into())),
            }
        }
        left_out.extend(
            self.functions("refines")
                .map(|function| in_function(function, "the mapping to another model".into())),
        );
        let variables =
            Vec::from_iter(self.variables.iter().map(|(name, _)| name.as_str())).join(", ");
        let notes: String = left_out
            .iter()
            .map(|what| {
                format!(
                    "\\* Not exported: {}\n",
                    what.replace(char::is_control, " ")
                )
            })
            .collect();
        let body = [self.definitions.clone(), parts].concat().join("\n\n");
        let module = format!(
            "---- MODULE {name} ----\n{notes}EXTENDS Integers, Sequences, FiniteSets, TLC\n\nVARIABLES {variables}\n\nvars == <<{variables}>>\n\n{body}\n====\n"
        );
        Ok(Export {
            module,
            configuration,
            left_out,
        })
    }

    /// A function's first state is the current one, and its second the next.
    fn scope_of_states(&self, function: &ItemFn) -> Scope {
        let mut scope = Scope::default();
        for ((name, _), prime) in parameters(function)
            .filter(|(_, typed)| is_state(typed))
            .zip(["", "'"])
        {
            scope.states.insert(
                name,
                self.variables
                    .iter()
                    .map(|(variable, _)| format!("{variable}{prime}"))
                    .collect(),
            );
        }
        scope
    }

    fn values_of(
        &mut self,
        label: &str,
        own: Option<Expr>,
        sort: &Sort,
        scope: &Scope,
    ) -> Exported<Option<String>> {
        match self.given.remove(label).or(own) {
            Some(domain) => Ok(Some(self.domain(&domain, scope)?.0)),
            None => Ok(self.every(sort)),
        }
    }

    /// The conjuncts of Init, or with the `prefix` of its choices those of a formula. TLC needs each variable's values first.
    fn relation(
        &mut self,
        function: &ItemFn,
        prefix: &str,
        scope: &Scope,
    ) -> Exported<Vec<String>> {
        let mut conditions = match &function.block.stmts[..] {
            [Stmt::Expr(condition, None)] => conjuncts(condition)
                .into_iter()
                .map(|one| self.expression(one, scope))
                .collect::<Exported<_>>()?,
            statements => vec![self.block(statements, scope)?],
        };
        let (mut lines, mut of_domains) = (Vec::new(), scope.clone());
        of_domains.states.extend(
            scope
                .states
                .values()
                .next()
                .map(|state| ("s".to_owned(), state.clone()))
                .filter(|_| prefix.is_empty()),
        );
        for (name, field) in self.variables.clone() {
            let (label, variable) = (
                format!("{prefix}{name}"),
                format!("{name}{}", if prefix.is_empty() { "" } else { "'" }),
            );
            let (own, sort) = (
                within(&field.attrs).filter(|_| prefix.is_empty()),
                Sort::of(&field.ty),
            );
            let assignment = conditions
                .iter()
                .position(|condition| condition.bare().starts_with(&format!("{variable} = ")));
            lines.push(match assignment {
                Some(position) if own.is_none() && !self.given.contains_key(&label) => {
                    conditions.remove(position).bare().to_owned()
                }
                _ if prefix.is_empty()
                    && has(&field.attrs, "observe")
                    && sort == Sort::Text
                    && own.is_none() =>
                {
                    format!("{variable} = \"\"")
                }
                _ => format!(
                    "{variable} \\in {}",
                    self.values_of(&label, own, &sort, &of_domains)?
                        .ok_or(format!("`{label}`, which has no bound"))?
                ),
            });
        }
        Ok(lines
            .into_iter()
            .chain(
                conditions
                    .iter()
                    .map(|condition| condition.bare().to_owned()),
            )
            .collect())
    }

    /// Its definition, and its part of `Next`.
    fn action(&mut self, function: &ItemFn) -> Exported<(String, String)> {
        let (mut scope, mut head, rust_name) = (
            self.scope_of_states(function),
            self.operator_name(function)?,
            &function.sig.ident,
        );
        let (mut quantifiers, mut arguments) = (String::new(), Vec::new());
        for (name, typed) in parameters(function).filter(|(_, typed)| !is_state(typed)) {
            let (label, sort) = (format!("{rust_name}.{name}"), Sort::of(&typed.ty));
            let values = self
                .values_of(&label, within(&typed.attrs), &sort, &scope)?
                .ok_or(format!("`{label}`, which has no bound"))?;
            let own = self.bind(&name, sort, &mut scope)?;
            quantifiers += &format!("\\E {own} \\in {values} : ");
            arguments.push(own);
        }
        head += &Formula::arguments(&arguments);
        let lines = match scope.states.len() {
            1 => self.updates(&function.block.stmts, scope)?,
            _ => self.relation(function, &format!("{rust_name}.next."), &scope)?,
        };
        Ok((
            format!("{head} =={}", bulleted("/\\", &lines)),
            quantifiers + &head,
        ))
    }
}

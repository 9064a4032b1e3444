//! Reads the entries of the spec files. The expanded source has their bounds, and MIR their paths and signatures.

use super::compiler::{Compiler, specs};
use super::tables;
use super::types::Ty;
use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use syn::spanned::Spanned;
use syn::visit::Visit;
use syn::{Attribute, Expr, Item, Stmt};

#[derive(Clone)]
pub struct Entry {
    /// A path without its generic arguments.
    pub name: String,
    /// The arguments of `#[foreign]`.
    pub words: String,
    pub has_postcondition: bool,
    /// The generic parameters, with their bounds.
    pub parameters: Vec<(String, Vec<Ty>)>,
    pub subject: Subject,
}

#[derive(Clone)]
pub enum Subject {
    Function(Function),
    Type(Ty),
    Constant(String),
    /// A path in quotes.
    Unspellable,
}

#[derive(Clone)]
pub struct Function {
    /// With a `$` for each of `path_types`.
    pub path: String,
    pub path_types: Vec<Ty>,
    /// The trait, if it has the first of `path_types` as its `Self`.
    pub of_trait: Option<Ty>,
    pub inputs: Vec<Ty>,
    pub output: Ty,
    pub is_unsafe: bool,
}

impl Entry {
    pub fn has_word(&self, word: &str) -> bool {
        let mut words = self.words.split(|own: char| !own.is_alphabetic());
        words.any(|own| own == word)
    }
}

/// How MIR shows an entry, once it has the name `entry_N_`.
enum Form {
    Listed(String),
    Called,
    Alias,
    Quoted,
}

#[derive(Default)]
struct Reader {
    found: Vec<(Entry, Form)>,
    edits: Vec<(Range<usize>, String)>,
}

pub fn of_crate(compiler: &Compiler, name: &str) -> Vec<Entry> {
    let mut source = compiler.print(name, &inert_source(name), "expanded");
    let mut reader = Reader::default();
    reader.visit_file(&syn::parse_file(&source).unwrap());
    for (range, text) in reader.edits.into_iter().rev() {
        source.replace_range(range, &text);
    }
    let mir = tables::respelled(compiler.print(name, &source, "mir"));
    let shown = shown(&mir);
    let complete = |(number, (mut entry, form)): (usize, (Entry, Form))| {
        (entry.name, entry.subject) = match (form, shown.get(&number)) {
            (Form::Quoted, _) => return entry,
            (_, None) => panic!("MIR does not show `{}`", entry.name),
            (Form::Alias, Some((ty, _))) => {
                let ty = Ty::parse(ty).args[0].args[0].clone();
                (format!("type {}", ty.name), Subject::Type(ty))
            }
            (Form::Called, Some((ty, body))) => function(ty, callee(body)),
            (Form::Listed(written), Some((ty, _))) => match ty.rsplit_once(" {") {
                Some((signature, path)) => function(signature, path.trim_end_matches('}')),
                None => (written.clone(), Subject::Constant(written)),
            },
        };
        entry
    };
    Vec::from_iter(reader.found.into_iter().enumerate().map(complete))
}

/// The type of each function and variable `entry_N_`, and the body that it is or is in.
fn shown(mir: &str) -> BTreeMap<usize, (String, &str)> {
    let number = |name: &str| {
        name.rsplit_once("entry_")?
            .1
            .strip_suffix('_')?
            .parse()
            .ok()
    };
    let mut all = BTreeMap::new();
    for body in mir.split("\nfn ") {
        let mut locals = BTreeMap::new();
        let mut lines = body
            .lines()
            .map(|line| line.trim().trim_end_matches([';', '{']));
        if let Some((name, signature)) = lines.next().and_then(|header| header.split_once('(')) {
            all.extend(number(name).map(|own| (own, (format!("fn({signature}"), body))));
        }
        for line in lines.take_while(|line| !line.starts_with("bb0")) {
            if let Some(local) = line.strip_prefix("let ") {
                locals.extend(local.split_once(": "));
            } else if let Some((name, local)) = line.split_once(" => ") {
                all.extend(number(name).map(|own| (own, (locals[local].to_owned(), body))));
            }
        }
    }
    all
}

/// One text, in which Refine's attributes are those of a tool, which the compiler keeps as they are.
fn inert_source(name: &str) -> String {
    let folder = specs().join(name);
    let mut source = fs::read_to_string(folder.with_extension("rs"))
        .or_else(|_| fs::read_to_string(folder.join("mod.rs")))
        .unwrap();
    for file in fs::read_dir(folder).into_iter().flatten().flatten() {
        let module = format!("mod {}", file.path().file_stem().unwrap().display());
        let text = fs::read_to_string(file.path()).unwrap();
        source = source.replace(&format!("{module};"), &format!("{module} {{\n{text}}}"));
    }
    let inert =
        |source: String, word| source.replace(&format!("#[{word}"), &format!("#[rustfmt::{word}"));
    ["foreign", "requires", "ensures"]
        .into_iter()
        .fold(source, inert)
}

/// The arguments settle the function's own generic ones, which cannot be written if they are `impl Trait`.
fn callee(body: &str) -> &str {
    let call = body
        .lines()
        .find(|line| line.contains(" = ") && line.contains(") -> "));
    let call = call.expect(body).split_once(" = ").unwrap().1;
    let call = call.rsplit_once(") -> ").unwrap().0;
    let path = call.rsplit_once('(').unwrap().0;
    let mut starts = path.rmatch_indices("::<").map(|(start, _)| start);
    let own = starts.find(|start| closing(&path[start + 2..]) == path.len() - start - 3);
    &path[..own.unwrap_or(path.len())]
}

/// The position of the `>` for the `<` that `text` starts with.
fn closing(text: &str) -> usize {
    let mut depth = 0;
    let closes = |own| {
        depth += i32::from(own == b'<') - i32::from(own == b'>');
        depth == 0
    };
    text.replace("->", "  ").bytes().position(closes).unwrap()
}

fn function(signature: &str, path: &str) -> (String, Subject) {
    // MIR writes `<[T]>::len` as `core::slice::<impl [T]>::len`.
    let mut path = match path.split_once("::<impl ") {
        Some((_, rest)) => format!("<{rest}"),
        None => path.to_owned(),
    };
    let parsed: syn::ExprPath = syn::parse_str(&path).expect(&path);
    let segments = parsed.path.segments.iter().map(|own| own.ident.to_string());
    let mut name = Vec::from_iter(segments).join("::");
    let mut types = Outermost::default();
    types.visit_expr_path(&parsed);
    let of_trait = parsed.qself.as_ref().and_then(|own| {
        name = format!("<{}>::{name}", own.ty.span().source_text().unwrap());
        let segments = parsed.path.segments.iter().take(own.position).cloned();
        (own.position > 0).then(|| {
            Ty::of_path(&syn::Path {
                leading_colon: None,
                segments: segments.collect(),
            })
        })
    });
    for (range, _) in types.0.iter().rev() {
        path.replace_range(range.clone(), "$");
    }
    let mut inputs = Ty::parse(signature).args;
    let function = Function {
        path,
        path_types: Vec::from_iter(types.0.into_iter().map(|(_, ty)| ty)),
        of_trait,
        output: inputs.pop().expect(signature),
        inputs,
        is_unsafe: signature.contains("unsafe fn"),
    };
    (name, Subject::Function(function))
}

#[derive(Default)]
struct Outermost(Vec<(Range<usize>, Ty)>);

impl Visit<'_> for Outermost {
    fn visit_type(&mut self, ty: &syn::Type) {
        self.0.push((ty.span().byte_range(), Ty::of(ty)));
    }
}

fn attribute(all: &[Attribute], word: &str) -> Option<String> {
    let is_it = |own: &&Attribute| Ty::of_path(own.path()).last() == word;
    let list = all.iter().find(is_it)?.meta.require_list();
    Some(list.map_or("total, consumes".to_owned(), |own| own.tokens.to_string()))
}

fn parameters(generics: &syn::Generics) -> Vec<(String, Vec<Ty>)> {
    let mut all = Vec::from_iter(generics.type_params().map(|own| {
        (
            own.ident.to_string(),
            Vec::from_iter(Ty::traits(&own.bounds)),
        )
    }));
    for predicate in generics.where_clause.iter().flat_map(|own| &own.predicates) {
        if let syn::WherePredicate::Type(own) = predicate
            && let Some((_, bounds)) = all
                .iter_mut()
                .find(|(name, _)| *name == Ty::of(&own.bounded_ty).name)
        {
            bounds.extend(Ty::traits(&own.bounds));
        }
    }
    let length = |own: &syn::ConstParam| (own.ident.to_string(), vec![Ty::new("const", [])]);
    all.extend(generics.const_params().map(length));
    all
}

impl Reader {
    fn add(&mut self, entry: &Entry, form: Form) -> String {
        self.found.push((entry.clone(), form));
        format!("entry_{}_", self.found.len() - 1)
    }

    fn read_function(&mut self, mut entry: Entry, item: &syn::ItemFn) {
        let is_listed = |own: &Stmt| matches!(own, Stmt::Expr(Expr::Path(_) | Expr::Lit(_), _));
        let mut statements = item.block.stmts.iter();
        if !statements.any(is_listed) {
            let name = self.add(&entry, Form::Called);
            return self.edits.push((item.sig.ident.span().byte_range(), name));
        }
        for statement in &item.block.stmts {
            match statement {
                Stmt::Expr(Expr::Lit(text), _) => {
                    entry.name = text.lit.span().source_text().unwrap().replace('"', "");
                    self.add(&entry, Form::Quoted);
                }
                Stmt::Expr(Expr::Path(path), _) => {
                    let written = path.span().source_text().unwrap();
                    let name = self.add(&entry, Form::Listed(written.clone()));
                    let range = path.span().byte_range();
                    self.edits.push((range, format!("let {name} = {written}")));
                }
                _ => {}
            }
        }
    }
}

impl Visit<'_> for Reader {
    fn visit_item(&mut self, item: &Item) {
        let (attributes, ident, generics) = match item {
            Item::Fn(own) => (&own.attrs, &own.sig.ident, &own.sig.generics),
            Item::Type(own) => (&own.attrs, &own.ident, &own.generics),
            _ => return syn::visit::visit_item(self, item),
        };
        let Some(words) = attribute(attributes, "foreign") else {
            return;
        };
        let mut entry = Entry {
            name: ident.to_string(),
            has_postcondition: attribute(attributes, "ensures").is_some(),
            parameters: parameters(generics),
            subject: Subject::Unspellable,
            words,
        };
        match item {
            Item::Type(_) if entry.has_word("name") => {
                entry.name = entry.words.split('"').nth(1).unwrap().to_owned();
                self.add(&entry, Form::Quoted);
            }
            Item::Type(own) => {
                let name = self.add(&entry, Form::Alias);
                let generics = generics
                    .lt_token
                    .and_then(|_| generics.span().source_text());
                let (generics, ty) = (
                    generics.unwrap_or_default(),
                    own.ty.span().source_text().unwrap(),
                );
                let end = own.semi_token.span.byte_range().end;
                self.edits
                    .push((end..end, format!(" fn {name}{generics}(_: &({ty})) {{}}")));
            }
            Item::Fn(own) => self.read_function(entry, own),
            _ => {}
        }
    }
}

use super::declaration::Subject;
use super::*;

impl Declaration {
    /// Of `name<T>`.
    pub fn of_type(name: &str, words: &str) -> Declaration {
        let parameter = Ty::named("T", []);
        Declaration {
            subject: Ok(Subject::Type(Ty::named(name, [parameter.clone()]), None)),
            parameters: vec![parameter],
            ..Declaration::of_function(name, words)
        }
    }

    pub fn of_function(name: &str, words: &str) -> Declaration {
        Declaration {
            at: Span::default(),
            words: words.to_owned(),
            subject: Ok(Subject::List(vec![FnPath::plain(name)], Vec::new())),
            parameters: Vec::new(),
            has_conditions: false,
            is_async: false,
        }
    }
}

fn catalog(declarations: &[Declaration]) -> Result<Catalog, String> {
    let krate = Crate::alone(Vec::new()).unwrap();
    Catalog::new(&krate, declarations, &Versions::new()).map_err(|error| error.what)
}

#[test]
fn malformed_words_are_named() {
    for (words, why) in [
        ("acquire(fair)", "`fair` is no mode of a lock"),
        ("send, receive", "more than one operation"),
        ("atomic", "`f` is no operation on an atomic"),
        ("intrinsic(map::sort)", "`map::sort` is no intrinsic"),
        ("total, partial", "a declaration of its own"),
        ("lock", "`lock` says nothing of a function"),
        ("acquire((", "says nothing of a function"),
    ] {
        let error = catalog(&[Declaration::of_function("lib::f", words)]).err();
        assert!(
            error.as_ref().is_some_and(|own| own.contains(why)),
            "{words}: {error:?}"
        );
    }
}

#[test]
fn a_function_has_one_entry() {
    let twice = ["send", "receive"].map(|words| Declaration::of_function("lib::f", words));
    assert!(catalog(&twice).is_err_and(|why| why.contains("`lib::f` is declared twice")));
}

#[test]
fn a_type_with_more_arguments_is_another() {
    let catalog = catalog(&[Declaration::of_type("lib::Lock", "lock")]).unwrap();
    let [one, two] = [1, 2].map(|count| Ty::named("lib::Lock", vec![Ty::bool(); count]));
    assert_eq!(catalog.content(&one), Some(Ty::bool()));
    assert_eq!(catalog.class(&two), None);
}

#[test]
fn the_entry_for_a_type_beats_that_for_all_types() {
    let (any, special) = (Ty::named("T", []), Ty::named("lib::Special", []));
    let entry = |owner: &Ty, words| Declaration {
        subject: Ok(Subject::List(
            vec![crate::mir::Method::Next.of(owner, [])],
            Vec::new(),
        )),
        parameters: vec![any.clone()],
        ..Declaration::of_function("", words)
    };
    let catalog = catalog(&[entry(&any, "total"), entry(&special, "receive")]).unwrap();
    let primitive = |owner| catalog.primitive(&crate::mir::Method::Next.of(owner, []));
    assert_eq!(
        (primitive(&special), primitive(&Ty::bool())),
        (Some(Primitive::Receive), None)
    );
}

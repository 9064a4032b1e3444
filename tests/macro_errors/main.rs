//! A misused macro gives one error, on the token at fault. `TRYBUILD=overwrite` renews the messages.

#[test]
fn each_misuse_gives_its_message() {
    trybuild::TestCases::new().compile_fail("cases/*.rs");
}

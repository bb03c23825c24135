use pdwg_formula::{Error, Formula, MAX_DEFINITIONS, MAX_DEPTH, MAX_LENGTH, Scope};

fn error(text: &str) -> Error {
    text.parse::<Formula>().expect_err(text)
}

#[test]
fn errors_give_the_column_and_a_remedy() {
    for (text, column, words) in [
        ("1 + sinn(x)", 5, "did you mean `sin`?"),
        ("π*X", 3, "did you mean `x`?"),
        ("1 + xy", 5, "did you mean `x*y`?"),
        ("2x", 2, "write * for a product"),
        ("x(1 - x)", 1, "write x*(…)"),
        ("(x + 1)(y + 1)", 8, "write * for a product"),
        ("sin x", 1, "write sin(…)"),
        ("2*(x + 1", 3, "unclosed `(`"),
        ("x + 1)", 6, "unmatched `)`"),
        ("x +", 4, "the end of the formula"),
        ("x * * y", 5, "found `*`"),
        ("1,5", 2, "decimals with a point"),
        ("1.2.3", 1, "not a number"),
        ("1e999", 1, "too large"),
        ("atan2(x)", 1, "two scalars"),
        ("x = 1", 3, "=="),
        ("x > 0 ? 1", 10, "expected `:`"),
        ("grad(x) + 1", 9, "a scalar and a vector"),
        ("grad(x)*grad(y)", 8, "dot(a, b)"),
        ("[x, y]", 1, "three scalar components"),
    ] {
        let error = error(text);
        assert_eq!(error.column(), Some(column), "{text}: {error}");
        assert!(error.to_string().contains(words), "{text}: {error}");
    }
    assert!(error(" ").message().contains("empty"));
}

#[test]
fn faulty_definitions_are_named() {
    for (definitions, name, words) in [
        (&[("a", "b + 1"), ("b", "c"), ("c", "2*b")][..], "c", "b → c → b"),
        (&[("a", "a")], "a", "a → a"),
        (&[("a", "radius + 1"), ("raduis", "x")], "a", "did you mean `raduis`?"),
        (&[("x", "1")], "x", "coordinate"),
        (&[("h", "1")], "h", "already a parameter"),
        (&[("f(t)", "t")], "f(t)", "takes no arguments"),
        (&[("", "1")], "", "a name is"),
    ] {
        let mut scope = Scope::default();
        scope.set("h", 1.0);
        let error = scope.define(definitions.iter().copied()).unwrap_err();
        assert_eq!(error.definition(), Some(name));
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn a_parameter_cannot_silently_replace_a_coordinate() {
    let mut scope = Scope::default();
    scope.set("z", 1.0);
    assert!(scope.parse("x").is_ok());
    assert!(scope.parse("z").unwrap_err().message().contains("both"));
}

#[test]
fn limits_are_stated() {
    let nested = |depth| format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
    assert!(nested(MAX_DEPTH).parse::<Formula>().is_ok());
    for text in [nested(MAX_DEPTH + 1), "-".repeat(50_000), "x^".repeat(20_000), "x?x:".repeat(20_000)] {
        assert!(error(&text).message().contains("limit of 100 levels"));
    }
    assert!(error(&"1".repeat(MAX_LENGTH + 1)).message().contains("100000 characters"));

    let derivatives = format!("{}exp(sin(x*y*z)/(1 + x*y)){}", "div(grad(".repeat(30), "))".repeat(30));
    assert!(error(&derivatives).message().contains("20000 operations"));

    let names: Vec<_> = (0..=MAX_DEFINITIONS).map(|i| format!("a{i}")).collect();
    let error = Scope::default().define(names.iter().map(|name| (&**name, "x"))).unwrap_err();
    assert!(error.message().contains("limit of 500"));
}

#[test]
fn a_long_sum_is_not_deep() {
    let sum: Formula = vec!["x"; 10_000].join(" + ").parse().unwrap();
    assert_eq!(sum.grad().as_constant(), Some(vec![10_000.0, 0.0, 0.0]));
}

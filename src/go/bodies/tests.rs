use proptest::prelude::*;

use super::*;
use crate::base::source::SourceFile;

fn scan(text: &str) -> Declarations {
    Declarations::scan(&SourceFile::from_text("a.go", text))
}

#[test]
fn functions_have_their_receivers_parameters_and_bodies() {
    let found = scan(
        "package a\n\nfunc (w *Widget) To(ctx context.Context, a, b *v1.Hub, rest ...int) \
         interface{} { return \"}\" }\n\nfunc Map[T any](\n\tf func(a, b T) T,\n) {}\n\nfunc asm()\n",
    );
    let [method, generic] = &found.functions[..] else { panic!("{found:?}") };
    assert_eq!(method.receiver.as_ref().unwrap().ty.as_ref().unwrap().name, "Widget");
    let names: Vec<_> = method.parameters.iter().map(|each| each.name.as_str()).collect();
    assert_eq!(names, ["ctx", "a", "b", "rest"]);
    assert_eq!(method.parameters[2].ty.as_ref().unwrap().package.as_deref(), Some("v1"));
    assert_eq!(method.body.text(), "{ return \"}\" }");
    assert_eq!((generic.name.text(), generic.parameters.len()), ("Map", 1));
}

#[test]
fn values_are_found_alone_and_in_groups() {
    let found = scan("const A = \"a\"\nvar (\n\tB int\n\t// C.\n\tC T = T{\n\t\tX: 1,\n\t}\n)\n");
    let names: Vec<_> = found.values.iter().map(|each| each.name.text()).collect();
    assert_eq!(names, ["A", "C"]);
    assert_eq!(Code::new(&found.values[0].value).as_string().unwrap(), "a");
    assert_eq!(Code::new(&found.values[1].value).literal_of("T").unwrap().len(), 1);
}

#[test]
fn each_use_has_its_fields_and_purpose() {
    use Purpose::*;
    let cases = [
        ("if in.A != nil {}", "A", Tested),
        ("n := len(in.A.B)", "A.B", Tested),
        ("for i := range in.A {}", "A", Tested),
        ("for _, each := range in.A {}", "A", Named("each")),
        ("hub, ok := in.(*v1.Hub)", "", Named("hub")),
        ("in.A[0].B = 1", "A.B", Written),
        ("*out = *in", "", Copied),
        ("out.A = (*in)[i].A", "A", Copied),
        ("in.A.DeepCopyInto(&out.A)", "A", Receiver("DeepCopyInto")),
        ("f(g(1, 2),\n&in.A,\n)", "A", Argument { function: Some("f"), position: 1 }),
        ("x.f(*in).B()", "", Argument { function: None, position: 0 }),
        ("out.A = in.A + 1", "A", Other),
        ("if x == in.A {}", "A", Other),
        ("a, b := in.A, 1", "A", Other),
        ("x := T{1, in.A, 2}", "A", Other),
    ];
    for (statement, fields, purpose) in cases {
        let found = scan(&format!("func f() {{\n{statement}\n}}\n"));
        let code = found.functions[0].code();
        let uses = code.uses().filter(|each| each.variable == "in");
        let uses: Vec<_> = uses.map(|each| (each.fields.join("."), each.purpose)).collect();
        assert_eq!(uses, [(fields.to_owned(), purpose)], "{statement}");
    }
}

#[test]
fn empty_values_are_found_in_every_spelling() {
    let found = scan("func f() { add(gv, &A{}, new(v1.B), (*C)(nil), D{x: 1}) }");
    let code = found.functions[0].code();
    let calls = code.calls(|name| name == "add");
    let names: Vec<_> = calls[0].empty_values().into_iter().map(|each| each.name).collect();
    assert_eq!(names, ["A", "B", "C"]);
    assert_eq!(calls[0].arguments.len(), 5);
}

proptest! {
    #![proptest_config(crate::testing::seeded(256))]

    #[test]
    fn broken_code_gives_only_names_that_are_in_it(
        text in r#"(func f\(\) \{|var |in|f|range |len|[(){}\[\].,*&:=;"`é\n ]){0,60}"#
    ) {
        for function in scan(&text).functions {
            let code = function.code();
            prop_assert!(code.uses().all(|each| text.contains(each.variable)));
            prop_assert!(code.calls(|_| true).iter().all(|call| text.contains(call.name)));
        }
    }
}

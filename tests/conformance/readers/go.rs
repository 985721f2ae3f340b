//! Outlines against `go/parser`, and build constraints against `go/build`.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::assert_agreement;
use super::judges::Readers;
use crate::base::source::SourceFile;
use crate::conformance::support::generate::{one_in, pick, rng};
use crate::conformance::support::go;
use crate::go::syntax::{Field, Outline, Tags, Type};

/// Written with a space between all tokens, so that each can be replaced.
const SAMPLE: &str = "package v1 ;
import \"fmt\" ;
import ( m \"a.io/meta\" ; . \"a.io/dot\" ; ) ;
var ratio = 1. ;
type Heat int32 ;
var double = func ( a int ) int { return a * 2 ; } ;
type ( Cone = Heat ; Hook func ( int ) ; List [ T any ] [ ] T ; ) ;
const ( Low = Heat ( iota + 1 ) ; High ; ) ;
const Name , Mark = \"a\" + `b` , '}' ;
type Kiln struct { m . TypeMeta `json:\",inline\"` ; A , B * map [ string ] [ ] Heat ;
C struct { D chan int ; } ; * List [ int ] ; E interface { F ( ) ; } \"e\" ; } ;
func ( k * Kiln ) MarshalJSON ( ) ( [ ] byte , error ) { return nil , nil ; } ;
type Last [ 2 ] Kiln ;
";

/// The outline in the judge's form, or the problem that loading would report.
fn outline(text: &str) -> Result<Value, String> {
    let file = SourceFile::from_text("a.go", text);
    let outline = Outline::scan(&file);
    let mut types = Vec::new();
    let mut unparsed = Vec::new();
    for spec in &outline.types {
        let declaration = spec.parse(&file);
        let fields = match &declaration.ty {
            Some(Type::Struct(fields)) => fields.iter().map(field).collect(),
            _ => Vec::new(),
        };
        let offset = declaration.name_span.range().start;
        types.push(
            json!({"name": spec.name, "offset": offset, "isAlias": declaration.is_alias, "fields": fields}),
        );
        unparsed.extend(declaration.unparsed);
    }
    let constants = outline.constants.iter().flat_map(|group| group.constants(&file));
    let constants: Vec<_> = constants.map(|constant| &constant.name).collect();
    if let Some(fault) = outline.fault(unparsed.first()) {
        return Err(fault.to_string());
    }
    let imports = outline.imports.iter().map(|import| match &import.alias {
        Some(alias) => format!("{alias} {}", import.path),
        None => import.path.to_string(),
    });
    let methods = outline.methods.iter().filter(|method| !method.name.starts_with("OpenAPI"));
    let methods = methods.map(|method| format!("{}.{}", method.receiver, method.name));
    Ok(json!({
        "package": outline.package,
        "imports": imports.collect::<Value>(),
        "types": types,
        "constants": constants,
        "marshallers": methods.collect::<Value>(),
    }))
}

fn field(field: &Field) -> Value {
    let doc: Value = field.comments.doc.iter().map(|comment| comment.text()).collect();
    json!({"name": field.name, "tag": field.tag_span.text(), "doc": doc})
}

/// The first part in which two outlines differ.
fn difference(ours: &Result<Value, String>, theirs: &Result<Value, String>) -> Option<String> {
    fn first(ours: &Value, theirs: &Value) -> Option<String> {
        let inner = match (ours, theirs) {
            _ if ours == theirs => return None,
            (Value::Array(a), Value::Array(b)) => a.iter().zip(b).find_map(|(a, b)| first(a, b)),
            (Value::Object(a), _) => a.iter().find_map(|(key, a)| first(a, &theirs[key])),
            _ => None,
        };
        inner.or_else(|| Some(format!("crdcheck has {ours}, Go has {theirs}")))
    }

    match (ours, theirs) {
        (Ok(ours), Ok(theirs)) => first(ours, theirs),
        (Err(_), Err(_)) => None,
        (Err(error), Ok(_)) => Some(format!("only crdcheck refuses it: {error}")),
        (Ok(_), Err(error)) => Some(format!("only Go refuses it: {error}")),
    }
}

/// The Go files of the standard library, without its tests and its commands.
fn standard_library() -> Vec<PathBuf> {
    fn add(folder: &Path, files: &mut Vec<PathBuf>) {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_name().unwrap().to_str().unwrap();
            if path.is_dir() && !["cmd", "testdata"].contains(&name) {
                add(&path, files);
            } else if name.ends_with(".go") && !name.ends_with("_test.go") {
                files.push(path);
            }
        }
    }

    let root = go::command("readers").args(["env", "GOROOT"]).output().unwrap().stdout;
    let mut files = Vec::new();
    add(&Path::new(String::from_utf8(root).unwrap().trim()).join("src"), &mut files);
    files.sort();
    assert!(files.len() > 2000, "found only {} files", files.len());
    files
}

#[test]
fn the_standard_library_has_the_outline_that_go_gives_it() {
    let mut judge = Readers::start();
    let mut disagreements = Vec::new();
    for path in standard_library() {
        let text = fs::read_to_string(&path).unwrap();
        let found = difference(&outline(&text), &judge.outline(&text));
        disagreements.extend(found.map(|found| format!("{}: {found}", path.display())));
    }
    assert_agreement(disagreements);
}

#[test]
fn lines_may_break_wherever_go_allows() {
    const SPACES: &[&str] = &["\n", "\t", " /* c */ ", " /* c\n*/ ", " // c\n", "\n\n"];
    const ENDS: &[&str] = &[" ; ", "\n", ";\n", " /* c\n*/ ", " // c\n", "\n\n// c\n"];
    let mut judge = Readers::start();
    let mut rng = rng(5);
    let mut disagreements = Vec::new();
    let mut valid = 0;
    for _ in 0..1500 {
        let mut text = String::new();
        for token in SAMPLE.split_whitespace() {
            if token == ";" {
                text += pick(&mut rng, ENDS);
            } else {
                text += if one_in(&mut rng, 60) { pick(&mut rng, SPACES) } else { " " };
                text += token;
            }
        }
        let theirs = judge.outline(&text);
        // A known difference: Go takes this second comment for the next field's doc comment.
        if theirs.is_ok() && !text.contains("\n*/  // c") {
            valid += 1;
            let found = difference(&outline(&text), &theirs);
            disagreements.extend(found.map(|found| format!("{text:?}: {found}")));
        }
    }
    assert_agreement(disagreements);
    assert!(valid > 300, "only {valid} layouts were valid");
}

#[test]
fn a_file_cut_at_any_line_is_refused_exactly_when_go_refuses_it() {
    let mut judge = Readers::start();
    let mut rng = rng(3);
    let mut files = standard_library();
    rng.shuffle(&mut files);
    let texts = files.iter().map(|path| fs::read_to_string(path).unwrap());
    let mut disagreements = Vec::new();
    for text in texts.filter(|text| text.len() < 5000).take(120) {
        for (feed, _) in text.match_indices('\n') {
            let cut = &text[..=feed];
            let found = difference(&outline(cut), &judge.outline(cut));
            let ending = &cut[cut.floor_char_boundary(feed.saturating_sub(120))..];
            disagreements.extend(found.map(|found| format!("{ending:?}: {found}")));
        }
    }
    assert_agreement(disagreements);
}

#[test]
fn the_same_files_are_built() {
    #[rustfmt::skip]
    const WORDS: &[&str] = &[
        "linux", "windows", "amd64", "arm64", "riscv", "ppc", "s390", "sparc", "amd64p32", "zos",
        "unix", "test", "types", "linux.pb", "js.pb", "test.pb",
    ];
    #[rustfmt::skip]
    const LINES: &[&str] = &[
        "", "", "// Licence.", "/* Licence. */", "/*\n//go:build ignore\n*/", "//go:build my.tag",
        "//go:build !my.tag", "//go:build my.other || tag", "//go:build go1.21 && !(arm || js)",
        "//go:build go1.x", "//go:build amd64.v1", "//go:build amd64.v3", "  //go:build ignore",
        "//go:build !ignore_autogenerated", "//go:build windows||linux&&unix", "// go:build ignore",
        "//go:builder ignore", "/* c */ //go:build ignore", "// +build tools", "//+build tools",
        "// +build\ttools", "// +build linux,!arm windows", "// +build !my.tag", "// +build",
        "// +build !!linux", "// +build !a-b", "// +builder", "/// +build tools",
    ];
    let mut judge = Readers::start();
    let mut rng = rng(11);
    let own_tags = ["my.tag".to_owned()];
    let tags = Tags(&own_tags);
    let mut disagreements = Vec::new();
    for _ in 0..2000 {
        let words: Vec<_> = (0..rng.usize(1..4)).map(|_| pick(&mut rng, WORDS)).collect();
        let name = format!("{}.go", words.join("_"));
        let is_built = judge.is_built(&name, "package a\n").unwrap() && !name.ends_with("_test.go");
        if tags.allow_name(&name) != is_built {
            disagreements.push(name);
        }
        let lines: Vec<_> = (0..rng.usize(1..5)).map(|_| pick(&mut rng, LINES)).collect();
        let text = format!("{}\npackage a\n\n// +build ignore\n\n", lines.join("\n"));
        // Go refuses a file with two `//go:build` lines.
        if judge.is_built("a.go", &text).is_ok_and(|is_built| is_built != tags.allow_text(&text)) {
            disagreements.push(format!("{text:?}"));
        }
    }
    assert_agreement(disagreements);
}

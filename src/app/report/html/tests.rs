use super::*;
use crate::rules::finding::Snippet::Spec;
use crate::testing;

/// The page is written so that an XML parser takes it, which proves that every tag is closed.
fn with_page(report: &Report, look: impl FnOnce(&roxmltree::Document<'_>)) {
    let page = render(report).replace("<!DOCTYPE html>", "");
    look(&roxmltree::Document::parse(&page).unwrap());
}

fn text_of(page: &roxmltree::Document<'_>, class: &str) -> String {
    let element = page.descendants().find(|node| node.attribute("class") == Some(class)).unwrap();
    let texts = element.descendants().filter(|node| node.is_text()).filter_map(|node| node.text());
    texts.map(str::trim).filter(|text| !text.is_empty()).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_schema_is_a_tree_with_its_changes_marked() {
    let new = Spec("properties: {kept: {type: string}, name: {type: string, maxLength: 3}}");
    let old =
        Spec("properties: {gone: {type: string}, kept: {type: string}, name: {type: string}}");
    let mut report = testing::diff("", &[old], &[new]);
    report.crds = vec![testing::crd(&[new]).into()];
    with_page(&report, |page| {
        let tree = text_of(page, "tree");
        let expected = "v1 object spec object gone field-removed name string max-length-lowered \
                        1 other field kept string";
        assert!(tree.starts_with(expected), "{tree}");
        assert_eq!(text_of(page, "chart"), "widgets.example.com 2 breaking");
        assert!(text_of(page, "verdict error").starts_with("Failed"));
        for link in page.descendants().filter_map(|node| node.attribute("href")) {
            let id = link.strip_prefix('#').unwrap();
            assert!(page.descendants().any(|node| node.attribute("id") == Some(id)), "{link}");
        }
    });
}

#[test]
fn users_text_stays_text() {
    let old = Spec(r#"properties: {'"></a><img src=x>`<b>`&': {type: string}}"#);
    with_page(&testing::diff("", &[old], &[Spec("")]), |page| {
        assert!(!page.descendants().any(|node| ["img", "b"].contains(&node.tag_name().name())));
        assert!(text_of(page, "tree").contains(r#""></a><img src=x>`<b>`&"#));
    });
}

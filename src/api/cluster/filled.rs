//! What a cluster adds to a CRD that was applied to it.

use serde_json::Value;

use crate::schema::Crd;

/// The CRD with no trace of whether it has been through a server, so that a file and its
/// installed copy are equal. Default names are spelt out, and a default conversion is left out.
pub fn without_server_defaults(mut crd: Crd) -> Crd {
    let names = &mut crd.names;
    if names.singular.is_empty() {
        names.singular = names.kind.to_lowercase();
    }
    if names.list_kind.is_empty() && !names.kind.is_empty() {
        names.list_kind = format!("{}List", names.kind);
    }
    if !crd.converts_by_webhook() {
        crd.conversion = None;
    }
    let client = crd
        .conversion
        .as_mut()
        .and_then(|conversion| conversion.pointer_mut("/webhook/clientConfig"));
    if let Some(client) = client.and_then(Value::as_object_mut) {
        // An injector, such as cert-manager's, writes the bundle after the CRD is applied.
        client.remove("caBundle");
        if let Some(service) = client.get_mut("service").and_then(Value::as_object_mut) {
            service.retain(|key, value| key != "port" || value != 443);
        }
    }
    crd
}

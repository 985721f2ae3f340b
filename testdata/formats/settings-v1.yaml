# Frozen: every later release must open this file as it is.
version: 1
paths: [api, config]
exclude: [config/legacy]
select: [drift, install, change]
extendSelect: [convention/nobools]
ignore: [drift/description]
severity:
  drift/printer-columns: warning
overrides:
  - files: [api/v1alpha1]
    extendSelect: [convention/nofloats]
    ignore: [convention/nobools]
    severity: {drift: warning}
stability: {alpha: warning, beta: error, stable: error}
waivers:
  - rule: drift/max-length
    crd: widgets.example.com
    version: v1
    path: .spec.*
    type: WidgetSpec.Name
    file: config/*.yaml
    reason: Patched after generation.
    expires: 2999-12-31
failOn: error
strict: true
baseline: baseline.json
kubernetesVersion: "1.33"
buildTags: [experimental]
generator:
  maxDescLen: 0
conventions:
  nomaps: {policy: AllowStringToStringMaps}

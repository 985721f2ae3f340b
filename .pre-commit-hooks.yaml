- id: crdcheck
  name: crdcheck
  description: Hold Go API types against their CRDs, the API server's rules and the conventions.
  entry: crdcheck check
  language: rust
  types_or: [go, go-mod, yaml, json, proto]
  # Drift lies between files, so the changed ones alone would not show it.
  pass_filenames: false
  require_serial: true

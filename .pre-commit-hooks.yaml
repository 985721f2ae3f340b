- id: crdcheck
  name: crdcheck
  description: Check Go API types against their CRDs, the API server's rules and the conventions.
  entry: packaging/hook check
  language: script
  types_or: [go, go-mod, yaml, json, proto]
  # Drift lies between files, so the changed ones alone would not show it.
  pass_filenames: false
  require_serial: true

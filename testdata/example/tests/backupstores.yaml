crdName: backupstores.backup.example.com
tests:
  onCreate:
  - name: a bucket over https is accepted
    initial: |
      spec:
        bucket: {url: "https://backups.example.com/shop", secretName: keys}
  - name: a bucket over plain http is refused
    initial: |
      spec:
        bucket: {url: "http://backups.example.com/shop", secretName: keys}
    expectedError: must be an https URL
  - name: a bucket needs its secret
    initial: |
      spec:
        bucket: {url: "https://backups.example.com/shop"}
    expectedError: "spec.bucket.secretName: Required value"
  onUpdate:
  - name: a store can move from a bucket to a volume
    initial: |
      spec:
        bucket: {url: "https://backups.example.com/shop", secretName: keys}
    updated: |
      spec: {claimName: backups}
    expected: |
      spec: {claimName: backups}

name: crdcheck
description: Check Kubernetes API types against their CRDs and their history.

inputs:
  args:
    description: >-
      Any command and its arguments, split at white space, such as `diff origin/main...HEAD`.
      If it is empty, crdcheck is only put on the PATH.
    default: check
  format:
    description: The format of the report, unless `args` names one.
    default: github
  sarif-file:
    description: Also write the report to this file as SARIF, for code scanning.
    default: ""
  working-directory:
    description: The directory to run in.
    default: .

runs:
  using: composite
  steps:
    - name: Install crdcheck
      shell: bash
      env:
        REPOSITORY: ${{ github.server_url }}/${{ github.action_repository || github.repository }}
      run: |
        [ -x "$RUNNER_TEMP/crdcheck/crdcheck" ] ||
          "$GITHUB_ACTION_PATH/packaging/obtain" "$REPOSITORY" "$RUNNER_TEMP/crdcheck"
        echo "$RUNNER_TEMP/crdcheck" >> "$GITHUB_PATH"
    - name: Run crdcheck
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        CRDCHECK_ARGS: ${{ inputs.args }}
        CRDCHECK_FORMAT: ${{ inputs.format }}
        CRDCHECK_SARIF_FILE: ${{ inputs.sarif-file }}
      run: '"$GITHUB_ACTION_PATH/packaging/action"'

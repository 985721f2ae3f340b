name: crdcheck
description: Check Kubernetes API types against their CRDs and their history.

inputs:
  args:
    description: The command and its arguments, split at white space, such as `diff origin/main...HEAD`.
    default: check
  format:
    description: The output format.
    default: github
  working-directory:
    description: The directory to run in.
    default: .

runs:
  using: composite
  steps:
    - name: Build crdcheck
      shell: bash
      run: cargo install --locked --path "$GITHUB_ACTION_PATH" --root "$RUNNER_TEMP/crdcheck"
    - name: Run crdcheck
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      # Inputs pass through the environment, so that the shell never reads them as code.
      env:
        CRDCHECK_ARGS: ${{ inputs.args }}
        CRDCHECK_FORMAT: ${{ inputs.format }}
      run: |
        read -r -d '' -a words <<< "$CRDCHECK_ARGS" || true
        "$RUNNER_TEMP/crdcheck/bin/crdcheck" "${words[0]}" "--format=$CRDCHECK_FORMAT" "${words[@]:1}"

name: RIDGE
description: Validates option pricers, and fails unless every one passes.

inputs:
  plugins:
    description: The pricers (.py, .cpp, .c, .rs or .wasm) or tables of prices (.csv, .xlsx, .json), as one path or glob on each line.
    required: true
  blueprint:
    description: A built-in blueprint or a TOML file. By default, that of the model each plugin names.
    default: ""
  product:
    description: What the options pay, such as `american` or `down-and-out`. By default, the blueprint's product, the pricer's own, or `european`.
    default: ""
  seed:
    description: Seeds the search.
    default: "0"
  flags:
    description: More flags for `ridge-host validate`, split at white space, such as `--depth 10`.
    default: ""
  binary:
    description: A `ridge-host` to run. By default it is compiled from the action's own checkout.
    default: ""
  artifact:
    description: The artifact's name, which must differ between the jobs of a run. Empty for no artifact.
    default: ridge-report

outputs:
  exit-code:
    description: 0 if every plugin passed, 1 if one failed, 2 if one could not be judged.
    value: ${{ steps.validate.outputs.exit-code }}
  reports:
    description: The folder that holds report.txt, .json, .xml, .md and .html.
    value: ${{ steps.validate.outputs.reports }}

# Inputs reach the scripts as variables only: an expression within a script would run as code.
runs:
  using: composite
  steps:
    - id: install
      name: Install ridge-host
      if: inputs.binary == ''
      shell: bash
      run: cargo install --locked --path "$GITHUB_ACTION_PATH/host" --root "$RUNNER_TEMP/ridge"

    - id: validate
      name: Validate
      shell: bash
      env:
        RIDGE_PLUGINS: ${{ inputs.plugins }}
        RIDGE_BLUEPRINT: ${{ inputs.blueprint }}
        RIDGE_PRODUCT: ${{ inputs.product }}
        RIDGE_SEED: ${{ inputs.seed }}
        RIDGE_FLAGS: ${{ inputs.flags }}
        RIDGE_BINARY: ${{ inputs.binary }}
      run: |
        read -rd '' -a flags <<<"$RIDGE_FLAGS" || true
        if [[ -n $RIDGE_BLUEPRINT ]]; then flags+=("--blueprint=$RIDGE_BLUEPRINT"); fi
        if [[ -n ${RIDGE_PRODUCT:-} ]]; then flags+=("--product=$RIDGE_PRODUCT"); fi
        # Split at line ends and expand globs. One that matches nothing stays, and fails as a missing file.
        IFS=$'\n'
        # shellcheck disable=SC2206
        plugins=($RIDGE_PLUGINS)
        reports=$(mktemp -d "$RUNNER_TEMP/ridge-report.XXXXXX")
        echo "reports=$reports" >>"$GITHUB_OUTPUT"

        status=0
        "${RIDGE_BINARY:-$RUNNER_TEMP/ridge/bin/ridge-host}" validate --format github --out "$reports" \
          "--seed=${RIDGE_SEED:-0}" "${flags[@]}" -- "${plugins[@]}" || status=$?
        echo "exit-code=$status" >>"$GITHUB_OUTPUT"
        exit "$status"

    - id: summarise
      name: Write the summary
      if: ${{ !cancelled() && steps.validate.outputs.reports != '' }}
      shell: bash
      env:
        REPORTS: ${{ steps.validate.outputs.reports }}
      run: |
        # GitHub drops the whole of a summary that is over 1 MiB.
        max_bytes=1000000
        if [[ ! -f $REPORTS/report.md ]]; then
          printf '## NOT JUDGED\n\nThere is no report. The log says why.\n'
        elif (($(wc -c <"$REPORTS/report.md") > max_bytes)); then
          printf '**This summary is cut short. The log and the artifact have every finding.**\n\n'
          head -c "$max_bytes" "$REPORTS/report.md" | LC_ALL=C sed '$d'
        else
          cat "$REPORTS/report.md"
        fi >>"$GITHUB_STEP_SUMMARY"

    - id: upload
      name: Keep the report
      if: ${{ !cancelled() && steps.validate.outputs.reports != '' && inputs.artifact != '' }}
      uses: actions/upload-artifact@v6
      with:
        name: ${{ inputs.artifact }}
        path: ${{ steps.validate.outputs.reports }}

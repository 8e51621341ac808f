# Copy this to .gitlab-ci.yml and the template to ci/, and name your own plugins in the matrix.
# It expects RIDGE as a git submodule at `ridge`, which also pins its version.
include:
  - local: ci/gitlab-template.yml

install:
  extends: .ridge-install
  stage: build

wheel:
  extends: .ridge-wheel
  stage: build

validate:
  extends: .ridge-validate
  needs: [install]
  parallel:
    matrix:
      - PLUGIN: [heston, bates]
        RIDGE_SEED: ["0", "1", "2"]
  variables:
    RIDGE_PLUGINS: plugins/$PLUGIN.wasm
    # Otherwise the plugin chooses what it is held to.
    RIDGE_BLUEPRINT: $PLUGIN

name: CI

on:
  push:
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Lint, test, and reproduce the papers' tables in the quick form
        run: .ci/run
      - name: Show the tables
        if: always() && hashFiles('runs/ci/tables.md') != ''
        run: cat runs/ci/tables.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: reproduction
          path: |
            runs/ci
            !runs/ci/runs

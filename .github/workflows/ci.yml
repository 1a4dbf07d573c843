name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  ci:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    env:
      # The runner comes with Chrome, and Ubuntu has Chromium only as a snap.
      ROTA_BROWSER: /usr/bin/google-chrome
    steps:
      - uses: actions/checkout@v6
        with:
          # The release test builds an earlier commit.
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-node@v6
        with:
          # The oldest that the package supports. It brings its own Node 24.
          node-version: 20
          cache: npm
      - run: bash .ci/run

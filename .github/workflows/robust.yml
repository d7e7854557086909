# Looks for checks that hold only by the luck of a seed.
name: Other seeds

on:
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  robust:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      # Each run takes the next five seeds, and a rerun takes the same five.
      - run: make robust FIRST_SEED=$((1000 + 5 * GITHUB_RUN_NUMBER))

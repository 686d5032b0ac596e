name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: publish
  cancel-in-progress: true

jobs:
  # The way to build without make, on the platforms that `make test` is not run on.
  other-platforms:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python -m pip install -r requirements.txt
      - run: jupyter-book build . --warningiserror --keep-going
      - run: epibook report Germany
      - run: python -m pip install -c constraints.txt -e ".[test]"
      - run: python -m pytest -n auto --ignore tests/book --ignore tests/installed

  publish:
    runs-on: ubuntu-latest
    permissions:
      contents: write
      pages: write
      id-token: write
    environment: github-pages
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: make .venv/.installed
      # The published book uses the longer vaccination series and Mexico City's own cases.
      - run: .venv/bin/epibook download
      # This builds the site too, which then links to the PDF. The runner has Chrome.
      - run: make pdf
      # A push with the workflow's token starts no Pages build, so the site is deployed directly.
      - uses: actions/upload-pages-artifact@v3
        with:
          path: _build/html
      - uses: actions/deploy-pages@v4
      # Binder and Colab read the notebooks from a branch.
      - name: Push the site to gh-pages
        working-directory: _build/html
        env:
          TOKEN: ${{ github.token }}
        run: |
          touch .nojekyll
          echo "git+$GITHUB_SERVER_URL/$GITHUB_REPOSITORY@$GITHUB_SHA" > requirements.txt
          echo "python-3.12" > runtime.txt
          git init --quiet --initial-branch gh-pages
          git add --all
          git -c user.name="$GITHUB_ACTOR" -c user.email="$GITHUB_ACTOR@users.noreply.github.com" \
            commit --quiet --message "Publish $GITHUB_SHA"
          git push --force "https://x-access-token:$TOKEN@${GITHUB_SERVER_URL#https://}/$GITHUB_REPOSITORY" gh-pages

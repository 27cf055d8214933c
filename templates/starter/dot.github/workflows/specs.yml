name: Index specs

# `pull_request` gives a fork's changes a read-only token and no secrets.
on: pull_request

permissions: {}

concurrency:
  group: specs-${{ github.event.pull_request.number }}
  cancel-in-progress: true

jobs:
  review:
    runs-on: ubuntu-latest
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          fetch-depth: 2 # the merge commit, and the base branch as its first parent
          persist-credentials: false
      - uses: actions/setup-python@a309ff8b426b58ec0e2a45f0f869d46889d02405 # v6.2.0
        with:
          python-version: "3.12"
      - name: Install
        run: |
          grep -q '^[^#]' requirements.txt || { echo "Name the source of index-factory in requirements.txt."; exit 1; }
          python -I -m pip install -r requirements.txt
      - name: Validate
        run: index-factory validate --data data --format github
      - name: Test
        if: ${{ !cancelled() }}
        run: index-factory test
      - name: Fetch the record
        if: ${{ !cancelled() }}
        env:
          GH_TOKEN: ${{ github.token }}
        run: sh .github/record.sh fetch
      - name: Diff
        if: ${{ !cancelled() }}
        # Add --max-turnover 10% to fail a change that moves more than that.
        # Once there is a record, a change to what it has published fails the check.
        run: |
          status=0
          [ ! -f record/record.sqlite ] || set -- --record record --forward-only
          index-factory diff --base HEAD^1 --data data "$@" --format markdown > "$RUNNER_TEMP/diff.md" || status=$?
          if [ ! -s "$RUNNER_TEMP/diff.md" ]; then
            printf '<!-- index-factory diff -->\nThe specs could not be compared. See the log.\n' > "$RUNNER_TEMP/diff.md"
          fi
          cat "$RUNNER_TEMP/diff.md" >> "$GITHUB_STEP_SUMMARY"
          exit "$status"
      - uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        if: ${{ !cancelled() }}
        with:
          name: diff
          path: ${{ runner.temp }}/diff.md

  # The only job that may write, and it never sees the pull request's files.
  # A fork's token cannot comment, so there the job summary is the report.
  comment:
    needs: review
    if: ${{ !cancelled() && github.event.pull_request.head.repo.full_name == github.repository }}
    runs-on: ubuntu-latest
    permissions:
      pull-requests: write
    steps:
      - uses: actions/download-artifact@70fc10c6e5e1ce46ad2ea6f2b72d43f7d47b13c3 # v8.0.0
        with:
          name: diff
      - name: Comment
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
        run: |
          ours='.[] | select(.user.login == "github-actions[bot]" and (.body | startswith("<!-- index-factory diff -->"))) | .id'
          id=$(gh api --paginate "repos/$GITHUB_REPOSITORY/issues/$NUMBER/comments" --jq "$ours" | tail -n 1)
          if [ -n "$id" ]; then
            gh api --silent --method PATCH "repos/$GITHUB_REPOSITORY/issues/comments/$id" --field body=@diff.md
          else
            gh api --silent --method POST "repos/$GITHUB_REPOSITORY/issues/$NUMBER/comments" --field body=@diff.md
          fi

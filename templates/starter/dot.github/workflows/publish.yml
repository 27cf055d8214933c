name: Publish

# Each weekday evening, the indexes are carried on and the record is kept on its own branch.
# Start it by hand to accept a move that stopped an index, or to publish a correction.
on:
  schedule:
    - cron: "30 23 * * 1-5"
  workflow_dispatch:
    inputs:
      accept:
        description: A security whose move is true, or all
      restate_from:
        description: The first day to correct, as 2026-05-20
      reason:
        description: Why, for either

permissions: {}

concurrency:
  group: publish

jobs:
  publish:
    runs-on: ubuntu-latest
    permissions:
      contents: write
    outputs:
      site: ${{ steps.site.outcome }}
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
      - uses: actions/setup-python@a309ff8b426b58ec0e2a45f0f869d46889d02405 # v6.2.0
        with:
          python-version: "3.12"
      - name: Install
        run: python -I -m pip install -r requirements.txt
      - name: Fetch the record
        id: fetch
        run: sh .github/record.sh fetch
      # Add a step here that brings data/ up to the day's close.
      - name: Publish
        env:
          ACCEPT: ${{ inputs.accept }}
          RESTATE_FROM: ${{ inputs.restate_from }}
          REASON: ${{ inputs.reason }}
        run: |
          index-factory publish index_specs --data data --record record --keep-days 20 \
            --max-surprise 0.25% --max-missing 10% ${ACCEPT:+"--accept=$ACCEPT"} \
            ${RESTATE_FROM:+"--restate-from=$RESTATE_FROM"} ${REASON:+"--reason=$REASON"}
      # An index that stops fails the run, and the others are still kept.
      - name: Keep the record
        id: keep
        if: ${{ !cancelled() && steps.fetch.outcome == 'success' }}
        run: sh .github/record.sh keep
      # For a site, let Actions deploy Pages, and set the repository's variable PAGES to true.
      - name: Leave the database out of the site
        id: files
        if: ${{ !cancelled() && steps.keep.outcome == 'success' && vars.PAGES == 'true' }}
        run: test -f record/index.html && rm record/record.sqlite
      - uses: actions/upload-pages-artifact@7b1f4a764d45c48632c6b24a0339c27f5614fb0b # v4
        id: site
        if: ${{ !cancelled() && steps.files.outcome == 'success' }}
        with:
          path: record

  site:
    needs: publish
    if: ${{ !cancelled() && needs.publish.outputs.site == 'success' }}
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment: github-pages
    steps:
      - uses: actions/deploy-pages@d6db90164ac5ed86f2b6aed7e0febac5b3c0c03e # v4.0.5

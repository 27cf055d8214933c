#!/bin/sh
# Keeps record/record.sqlite on the branch `record`, which nothing else writes to. A merge during a
# run therefore does no harm, and the main branch can be protected.
#
#   sh .github/record.sh fetch    puts the latest record in record/
#   sh .github/record.sh keep     pushes it, unless another run has pushed one since the fetch
#
# GitHub refuses a file over 100 MiB, so the database is stored in pieces.
set -eu
base=refs/index-factory/record

remote() { git -c credential.helper='!gh auth git-credential' "$@"; }

fetch() {
  git update-ref -d "$base"
  found=$(remote ls-remote origin refs/heads/record)
  [ -n "$found" ] || return 0
  remote fetch -q --depth 1 origin "refs/heads/record:$base"
  mkdir -p record
  git ls-tree --name-only "$base" | sed "s|^|$base:|" | xargs git show >record/.fetched
  mv record/.fetched record/record.sqlite
}

keep() {
  [ -f record/record.sqlite ] || return 0
  pieces=$(mktemp -d)
  trap 'rm -rf "$pieces"' EXIT
  split -b 20m -a 3 record/record.sqlite "$pieces/record.sqlite."
  tree=$(for piece in "$pieces"/*; do
    printf '100644 blob %s\t%s\n' "$(git hash-object -w --no-filters "$piece")" "${piece##*/}"
  done | git mktree)
  if parent=$(git rev-parse -q --verify "$base"); then
    [ "$tree" != "$(git rev-parse "$parent^{tree}")" ] || return 0
  fi
  commit=$(git -c user.name="github-actions[bot]" \
    -c user.email="41898282+github-actions[bot]@users.noreply.github.com" \
    commit-tree -m Publish ${parent:+-p "$parent"} "$tree")
  if ! remote push -q origin "$commit:refs/heads/record"; then
    echo "The record was not kept, so nothing is published. Run the workflow again." >&2
    exit 1
  fi
  git update-ref "$base" "$commit"
}

case "${1-}" in
  fetch | keep) "$1" ;;
  *) echo "Say fetch or keep." >&2; exit 2 ;;
esac

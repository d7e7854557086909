#!/usr/bin/env bash
# Installs macl as a user would, away from the checkout, and runs the library's tests on the oldest
# and the newest dependencies that it allows. It installs only what is committed.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
shallow=$(git -C "$checkout" rev-parse --is-shallow-repository)
if [ "$shallow" != false ]; then
  echo "This clone is shallow. pip's partial clone of it would start git processes without end." >&2
  echo "Run 'git fetch --unshallow' first, or in a workflow, check out with 'fetch-depth: 0'." >&2
  exit 1
fi
uv="$checkout/.venv/bin/uv"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

new_environment() {
  local name=$1
  shift
  "$uv" venv -q --python "$checkout/.venv/bin/python" "$name"
  "$uv" pip install -q --python "$name" "$@"
}

library_tests() {
  "$uv" pip install -q --python "$1" pytest pytest-xdist hypothesis
  (cd "$checkout" && "$work/$1/bin/pytest" -q --disable-warnings -p no:cacheprovider -n "$2" tests --ignore tests/browser --ignore tests/coursework -m "not slow")
}

resolve() { "$uv" pip compile -q "$checkout/pyproject.toml" --extra dev "$@" >/dev/null; }

echo "== The dev extra on each platform, with the pins and without"
resolve # refreshes uv's cache, so that the rest seldom need the index
for platform in aarch64-apple-darwin x86_64-apple-darwin windows linux; do
  for version in 3.11 3.12 3.13 3.14; do
    for pins in "--constraint=$checkout/constraints.txt" ""; do
      target=(--python-platform "$platform" --python-version "$version" ${pins:+"$pins"})
      resolve --offline "${target[@]}" 2>/dev/null || resolve "${target[@]}" ||
        { echo "The dev extra does not resolve with ${target[*]}" >&2; exit 1; }
    done
  done
done

# This one runs meanwhile, as the installs and the book below leave a core idle.
(
  "$uv" pip compile -q --python "$checkout/.venv/bin/python" --resolution lowest-direct --extra data --extra sdp "$checkout/pyproject.toml" -o oldest.txt
  new_environment oldest -r oldest.txt
  library_tests oldest 0
) >oldest.log 2>&1 &
oldest_job=$!

echo "== The documented and the printed lines, with a new environment's own pip"
git clone -q "$checkout" clone
"$checkout/.venv/bin/python" -m venv own
as_a_user() { (cd clone && PATH="$work/own/bin:$PATH" PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1 bash -ec "$1"); }
documented=$(grep '^pip ' clone/docs/install.md | sed "s|/path/to/macl|$work/clone|")
test "$(wc -l <<<"$documented")" = 3
# uv fetches the bulk of the dependencies first, as pip would take minutes over them.
"$uv" pip install -q --python own -r clone/pyproject.toml
as_a_user "$(grep -F 'git+file' <<<"$documented" | sed 's/\[all\]//')"
if own/bin/macl reproduce figures --only 4-movielens >/dev/null 2>advice; then exit 1; fi
as_a_user "$(grep -F 'pip install "macl[data] @ git+file' advice)"
own/bin/python -c "import macl; macl.movielens.load()"
"$uv" pip install -q --python own -r clone/pyproject.toml --extra all
while read -r line; do as_a_user "$line"; done <<<"$documented"
own/bin/macl assign course bandits

echo "== The wheel, with no extras"
wheel=$(echo "$work"/clone/dist/*.whl)
new_environment wheel "$wheel"
diff -rq -x __pycache__ own/lib/*/site-packages/macl wheel/lib/*/site-packages/macl
if wheel/bin/macl book site 2>advice; then exit 1; fi
as_a_user "$(grep -F 'pip install "macl[book] @ file://' advice)"
wheel/bin/macl notebooks notebooks
"$uv" pip install -q --python wheel nbclient ipykernel
PATH="$work/wheel/bin:$PATH" jupyter-execute notebooks/01_introduction.ipynb

echo "== The wheel, building the book"
# The outputs of `make book` serve here too, given the pinned versions, and msgpack and colorama,
# which a kernel imports wherever they are installed.
new_environment book -c "$checkout/constraints.txt" "macl[book] @ file://$wheel" msgpack colorama
book/bin/macl book site
test -s site/index.html -a -s site/chapters/03_cooperative.html -a -s site/coursework/bandits.ipynb

echo "== The newest dependencies"
library_tests wheel 2

echo "== The oldest dependencies"
wait "$oldest_job" || { cat oldest.log; exit 1; }
tail -n 1 oldest.log

# What the scripts beside this one share.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
root=$PWD
unset PYTHONDONTWRITEBYTECODE

# LAMPREY_KEEP names a folder in which the environments stay for the next time.
work=${LAMPREY_KEEP:-$(mktemp -d)}
mkdir -p "$work"
clean_up() { [ -n "${LAMPREY_KEEP:-}" ] || rm -rf "$work"; }
trap clean_up EXIT

require_debian() {
  if ! dpkg --status "$@" > /dev/null 2>&1; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" > /dev/null
  fi
}

# Compare the Python that these words start with the pinned one.
trial() {
  local folder=$work/trial-${0##*/}
  rm -rf "$folder"
  LAMPREY_EXTRAS=dev "$root/run" python "$root/.ci/systems/trial.py" "$folder" "$@"
}

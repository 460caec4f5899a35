#!/usr/bin/env bash
# Sets up what a task needs, then runs a command with it.
#
# Usage: [VENV=FOLDER] [PG_CONFIG=PATH] with-tools.sh demo|test|lint|bench COMMAND...
set -euo pipefail
cd "$(dirname "$0")/.."

task=$1
shift
tools=(-r python/requirements.txt -r tests/requirements.txt)
case $task in
    demo) needs=(python) tools=() ;;
    lint) needs=(python) ;;
    test) needs=(python pgtap git pgbouncer browser konclude) ;;
    bench) needs=(python java konclude) ;;
    *) echo "unknown task: $task" >&2; exit 2 ;;
esac
PG_CONFIG=$(scripts/prerequisites.sh "${needs[@]}")

venv=${VENV:-.venv}
if [[ ! -x $venv/bin/pip ]]; then
    python=python3
    $python -c 'import ensurepip, tomllib' 2>/dev/null || python=/usr/bin/python3
    $python -m venv "$venv"
fi
venv=$(cd "$venv" && pwd)

stamp=$venv/ont-${tools[*]:+tools-}installed
wanted=$({ pwd; cat pyproject.toml python/requirements.txt tests/requirements.txt; } | cksum)
if [[ ! -f $stamp || $(<"$stamp") != "$wanted" ]]; then
    echo "Installing pgont${tools[*]:+ and the development tools} into $venv" >&2
    "$venv/bin/pip" install --quiet --disable-pip-version-check -e . ${tools[@]+"${tools[@]}"}
    echo "$wanted" >"$stamp"
fi

export PG_CONFIG PATH=$venv/bin:$PATH
exec "$@"

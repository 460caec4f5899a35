#!/usr/bin/env bash
# Runs tests with the C code built under AddressSanitizer and UndefinedBehaviorSanitizer, and fails if
# either reports anything. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

runtime=$(${CC:-gcc} -print-file-name=libasan.so)
if [[ ! -e $runtime ]]; then
    echo "This needs GCC with its AddressSanitizer library, libasan." >&2
    exit 1
fi
# The readers have no C, and some of their tests allow less address space than the sanitizer needs.
[[ $# != 0 ]] || set -- --numprocesses=auto --maxprocesses=4 --dist=loadfile --ignore=tests/formats

# A copy keeps the instrumented objects out of the ordinary build. The server runs as another user.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
mkdir -m 1777 "$work/reports"
mkdir "$work/source"
tar -cf - --exclude=.git --exclude=.venv --exclude='./extension/*.o' --exclude=./ont.so . |
    tar -C "$work/source" -xf -
cd "$work/source"
export COPT='-fsanitize=address,undefined -fno-sanitize-recover=all -O1'
make -s -j2

# The runtime looks this symbol up as it starts. If that fails within another library's constructor,
# the error message is translated under the locale's lock, and the server hangs.
echo 'char *swift_demangle(void) { return 0; }' | ${CC:-gcc} -shared -fPIC -xc - -o "$work/stub.so"

# PostgreSQL frees memory by exiting, and measures its stack by the addresses of variables.
options="log_path=$work/reports/report"
status=0
TMPDIR=$work LD_PRELOAD="$runtime $work/stub.so" UBSAN_OPTIONS="$options:print_stacktrace=1" \
    ASAN_OPTIONS="$options:detect_leaks=0:detect_stack_use_after_return=0" pytest "$@" || status=$?
if compgen -G "$work/reports/*" >/dev/null; then
    cat "$work"/reports/* >&2
    exit 1
fi
exit $status

# shellcheck shell=bash
# Sourced by the other scripts: puts `parallel-bilevel` on PATH.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

fail() {
    echo "Error: $1" >&2
    exit "${2:-2}"
}

find_python() {
    local name
    for name in ${PYTHON:-python3 python3.13 python3.12 python3.11 python}; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    fail "Python 3.11 or later is needed. If it is not on PATH, name it in PYTHON." 1
}

# use_environment FOLDER [EXTRA...]: make or update a virtual environment of this checkout.
use_environment() {
    local folder=$1 python stamp extra extras=
    shift
    if [[ ! -d $root/parallel_bilevel ]]; then  # written by `parallel-bilevel scripts`
        command -v parallel-bilevel >/dev/null || fail "parallel-bilevel is not on PATH."
        PATH=$(dirname "$(command -v parallel-bilevel)"):$PATH
        return
    fi
    stamp="$root $(cksum <"$root/pyproject.toml")"
    for extra in base "$@"; do
        [[ $(cat "$folder/.installed-$extra" 2>/dev/null) == "$stamp" ]] || extras+=,$extra
    done
    if [[ -n $extras ]]; then
        echo "Setting up $folder. This takes a minute or two, once." >&2
        python=$(find_python) || exit
        # Debian's Python can lack ensurepip, so the outer pip may have to fill the environment.
        "$python" -m venv "$folder" >/dev/null 2>&1 || "$python" -m venv --without-pip "$folder"
        local pip=("$folder/bin/python" -m pip) wanted=${extras#,base}
        [[ -x $folder/bin/pip ]] || pip=("$python" -m pip --python "$folder/bin/python")
        "${pip[@]}" install --quiet --disable-pip-version-check \
            --editable "$root${wanted:+[${wanted#,}]}" >&2 || fail "pip could not install." 1
        for extra in base "$@"; do echo "$stamp" >"$folder/.installed-$extra"; done
    fi
    PATH=$folder/bin:$PATH
}

use_workstation_environment() {
    use_environment "${PARALLEL_BILEVEL_VENV:-$root/.venv}" "$@"
}

# Not nproc, which would answer OMP_NUM_THREADS.
count_cores() {
    env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc 2>/dev/null || getconf _NPROCESSORS_ONLN
}

# Ranks fill the cores already.
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 NUMBA_NUM_THREADS=1 \
    VECLIB_MAXIMUM_THREADS=1

#!/bin/bash
# Builds the Python package, installs it in three ways, and tests the wheel. Run it from the
# project's root. With ccache, volpot.c is compiled once and not three times.
. tests/system/check.sh

tools=$root/build/tools/package
export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PYTHONDONTWRITEBYTECODE=1 MPLBACKEND=Agg
if command -v ccache >/dev/null; then export CC="ccache cc" CCACHE_DIR=${CCACHE_DIR:-$scratch/ccache}; fi

install_tools() {
    [[ -x $tools/bin/pip ]] || python3 -m venv "$tools"
    "$tools/bin/pip" install -r python/requirements.txt
}

# A repository of the tracked files as they now are.
copy_source() {
    mkdir "$scratch/source"
    git ls-files -z | xargs -0 cp --parents -t "$scratch/source"
    cd "$scratch/source"
    git init -q
    git add -f .
    git -c user.name=test -c user.email=test@example.invalid commit -qm source
}

# The wheel is built from the sdist, and then given the libraries that it needs.
build_packages() {
    "$tools/bin/python" -m build --outdir "$scratch/dist" "$scratch/source"
    PATH=$tools/bin:$PATH auditwheel repair --wheel-dir "$scratch/wheel" "$scratch"/dist/*.whl
}

install_fresh() {
    python3 -m venv --without-pip "$scratch/fresh-$1"
    "$tools/bin/pip" --python "$scratch/fresh-$1/bin/python" install --no-compile "$2"
}

first_example() { cd "$scratch" && "$scratch/fresh-$1/bin/python" -I "$root/examples/python/first.py"; }

self_contained() {
    ldd "$scratch"/fresh-wheel/lib/*/site-packages/volpot/_native*.so | tee "$scratch/ldd"
    ! grep -vE "=> $scratch/|linux-vdso|ld-linux|lib(c|m|dl|pthread|gcc_s|z)\.so" "$scratch/ldd"
}

test_wheel() {
    "$tools/bin/pip" install --force-reinstall --no-deps "$scratch"/wheel/*.whl
    "$tools/bin/pytest" -q -p no:cacheprovider | tee "$scratch/pytest"
}

check "the tools" install_tools
check "a copy of the source" copy_source
check "an sdist and a wheel" build_packages
check "an install from git" install_fresh git "git+file://$scratch/source"
rm -rf "$scratch/source"
check "an install of the sdist" install_fresh sdist "$scratch"/dist/*.tar.gz
check "an install of the wheel" install_fresh wheel "$scratch"/wheel/*.whl
for way in git sdist wheel; do check "the first example, from the $way" first_example $way; done
check "the wheel needs only the C library" self_contained
check mypy "$tools/bin/mypy" --config-file pyproject.toml --cache-dir "$scratch/mypy"
LOG_LINES=200 check pytest test_wheel
grep -s ' passed' "$scratch/pytest"
finish

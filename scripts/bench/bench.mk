# make bench            measures volpot beside its peers, and rewrites docs/performance.md
# make bench ONLY=a,b   does so for some of the tables; the page names them
# make bench PAGE=      only prints
#
# The peers go into a virtual environment under build/. FMM2D_LIB may name a shared library of fmm2d
# to use in place of the one from PyPI.

PYTHON ?= python3
PEERS = build/peers
PAGE = docs/performance.md

# Every other C file here is a timing program.
BENCH_SHARED = scripts/bench/driver.c scripts/bench/cases.c
BENCH_PROGRAMS = $(patsubst scripts/%.c,$(BUILD)/%,$(filter-out $(BENCH_SHARED),$(wildcard scripts/bench/*.c)))

.PHONY: bench

$(BUILD)/bench/%: $(BUILD)/scripts/bench/%.o $(BENCH_SHARED:%.c=$(BUILD)/%.o) $(BUILD)/libcore.a
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

$(PEERS)/ready: scripts/bench/requirements.txt
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/pip install -q --disable-pip-version-check -r $<
	touch $@

# Only the Fortran routines inside the package are called, so its build for Python 3.11 serves any.
$(PEERS)/fmm2d: | $(PEERS)/ready
	$(PEERS)/bin/pip install -q --disable-pip-version-check --no-deps --only-binary=:all: \
	    --python-version 3.11 --target $@ fmm2dpy==0.0.5

bench: $(BENCH_PROGRAMS) $(BUILD)/volpot-lua $(PEERS)/ready $(if $(FMM2D_LIB),,$(PEERS)/fmm2d)
	@OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 COMPILER="$$($(CC) --version | head -1), $(CFLAGS)" \
	    $(PEERS)/bin/python -B scripts/bench/bench.py --build $(BUILD) --settings $(PEERS)/settings \
	    --fmm2d '$(or $(FMM2D_LIB),$(PEERS)/fmm2d)' $(if $(PAGE),--page $(PAGE)) $(if $(ONLY),--only $(ONLY))

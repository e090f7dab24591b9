# make bench            measures volpot beside its peers, and rewrites docs/performance.md
# make bench ONLY=a,b   does so for some of the tables; bench.py names them
#
# The peers go into a virtual environment under build/. FMM2D_LIB may name a shared library of fmm2d
# to use in place of the one from PyPI.

PYTHON ?= python3
BENCH = $(BUILD)/bench
PEERS = build/peers

.PHONY: bench

$(BENCH)/measure: $(BUILD)/scripts/bench/measure.o $(BUILD)/scripts/bench/cases.o $(BUILD)/libcore.a
$(BENCH)/kernels: $(BUILD)/scripts/bench/kernels.o $(BUILD)/scripts/bench/cases.o $(BUILD)/libcore.a
$(BENCH)/measure $(BENCH)/kernels:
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

bench: $(BENCH)/measure $(BENCH)/kernels $(PEERS)/ready $(if $(FMM2D_LIB),,$(PEERS)/fmm2d)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 COMPILER="$$($(CC) --version | head -1), $(CFLAGS)" \
	    $(PEERS)/bin/python -B scripts/bench/bench.py --programs $(BENCH) \
	    --fmm2d '$(or $(FMM2D_LIB),$(PEERS)/fmm2d)' $(if $(ONLY),--only $(ONLY))

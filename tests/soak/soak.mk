# `make soak`: the accuracy promise on thousands of random cases. SOAK_FIRST is the first seed.
SOAK_CASES ?= 2000
SOAK_FIRST ?= 1
SOAK_JOBS ?= $(shell getconf _NPROCESSORS_ONLN)

.PHONY: soak

soak:
	@$(MAKE) $(SUBMAKE) -s volpot-lua
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 ./volpot-lua tests/soak/soak.lua \
	    cases=$(SOAK_CASES) first=$(SOAK_FIRST) jobs=$(SOAK_JOBS)

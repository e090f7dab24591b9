# `make fuzz` runs each libFuzzer target for FUZZ_SECONDS, seeded from tests/files; `make fuzz-gmsh`
# and the like run one. They need clang. An input that fails is saved in build/fuzz.

FUZZ_SECONDS ?= 600
FUZZ_NAMES = $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_BUILD = BUILD=build/fuzz CC=clang OPENMP= SANITIZE=address CPPFLAGS=-fsanitize=fuzzer-no-link

.PHONY: fuzz $(FUZZ_NAMES:%=fuzz-%)

fuzz: $(FUZZ_NAMES:%=fuzz-%)

# One build for all, so that `make -j fuzz` does not compile an object twice at once.
build/fuzz/built: FORCE
	@$(MAKE) $(SUBMAKE) -s $(FUZZ_BUILD) $(FUZZ_NAMES:%=build/fuzz/fuzz_%)

$(FUZZ_NAMES:%=fuzz-%): fuzz-%: build/fuzz/built
	@mkdir -p build/fuzz/corpus/$*
	build/fuzz/fuzz_$* -max_total_time=$(FUZZ_SECONDS) -max_len=4096 \
	    -timeout=60 -malloc_limit_mb=256 -verbosity=0 -print_funcs=0 -print_final_stats=1 $(FUZZ_FLAGS) \
	    $(addprefix -dict=,$(wildcard tests/fuzz/$*.dict)) -artifact_prefix=build/fuzz/$*- \
	    build/fuzz/corpus/$* $(wildcard tests/files/$*)

$(BUILD)/fuzz_%: tests/fuzz/fuzz_%.c $(wildcard tests/fuzz/*.h tests/c/*.h) $(BUILD)/libcore.a
	$(CC) $(FLAGS) $(LUA_CFLAGS) $(LDFLAGS) -fsanitize=fuzzer $< $(BUILD)/libcore.a $(LUA_LIBS) $(LIBS) -o $@

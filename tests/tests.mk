# `make test`: the C tests, the Lua tests and the examples, all on one build. .ci/run repeats the
# tests under ASan and UBSan, whose build takes longer than all of this.

C_TESTS = $(basename $(notdir $(sort $(wildcard tests/c/test_*.c))))
LUA_TESTS = $(sort $(wildcard tests/lua/test_*.lua)) tests/compatibility/test_names.lua
LUA_EXAMPLES = $(sort $(wildcard examples/*.lua))

.PHONY: test c-tests

$(BUILD)/test_%: $(BUILD)/tests/c/test_%.o $(BUILD)/libcore.a
	$(CC) $(FLAGS) $(LDFLAGS) -pthread $^ $(LIBS) -o $@

$(BUILD)/minimal: $(BUILD)/examples/minimal.o $(BUILD)/libcore.a
	$(CC) $(FLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

$(BUILD)/two_states: tests/system/two_states.c $(BUILD)/libvolpot-lua.a $(BUILD)/libcore.a
	$(CC) $(FLAGS) $(LUA_CFLAGS) $(LDFLAGS) -pthread $^ $(LUA_LIBS) $(LIBS) -o $@

c-tests: $(C_TESTS:%=$(BUILD)/%)

test:
	@$(MAKE) $(SUBMAKE) -s all c-tests $(BUILD)/minimal $(BUILD)/paper-internals
	@bash tests/run.sh $(C_TESTS:%=$(BUILD)/%) $(LUA_TESTS) $(LUA_EXAMPLES) $(BUILD)/minimal

# The Lua binding and the volpot-lua program. The Makefile includes this file.

LUA_PARTS = $(sort $(wildcard lua/volpot/*.lua))
BINDING_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(wildcard lua/*.c)) $(BUILD)/lua/embedded.o
PROGRAM_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(wildcard lua/program/*.c))

$(BUILD)/lua/%.o: lua/%.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(LUA_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/lua/embedded.c: lua/embed.sh $(LUA_PARTS)
	@mkdir -p $(@D)
	sh lua/embed.sh $(LUA_PARTS) > $@.tmp && mv $@.tmp $@

$(BUILD)/lua/embedded.o: $(BUILD)/lua/embedded.c lua/embedded.h
	$(CC) $(FLAGS) -Ilua -c $< -o $@

$(BUILD)/volpot-lua: $(PROGRAM_OBJECTS) $(BINDING_OBJECTS) $(BUILD)/libcore.a
	$(CC) $(FLAGS) $(LDFLAGS) $^ $(LUA_LIBS) $(LIBS) -ldl -o $@

$(BUILD)/lua_memory: tests/system/lua_memory.c $(BINDING_OBJECTS) $(BUILD)/libcore.a
	$(CC) $(FLAGS) $(LUA_CFLAGS) $(LDFLAGS) $^ $(LUA_LIBS) $(LIBS) -o $@

# make                builds ./volpot-lua, the libraries and the Lua module, and installs nothing
# make deps           installs the Debian or Ubuntu packages that are missing
# make demo           runs the paper's example
# make test           runs the tests; .ci/run has the slower checks
# make amalgamation   regenerates volpot.c from src/
# make install        honours PREFIX and DESTDIR; also uninstall, dist and clean
#
# OPENMP= builds without threads. SANITIZE=address or SANITIZE=thread builds in a folder of its own.

VERSION := $(shell sed -n 's/^.define VOLPOT_VERSION "\(.*\)"/\1/p' volpot.h)
# Changes only if a program built with an older volpot.h would stop working.
ABI = 0

BUILD ?= build/$(or $(SANITIZE),release)
CFLAGS ?= -O2 -g

# The two systems' linkers share few flags, and Apple's compiler has no OpenMP. On Linux both libraries
# stay loaded after dlclose, since a worker thread would crash if its code went away.
SYSTEM := $(shell uname -s)
ifeq ($(SYSTEM),Darwin)
OPENMP ?=
library_name = libvolpot$(1).dylib
LIBRARY_FLAGS = -dynamiclib -Wl,-install_name,$(LIBDIR)/$(ABI_NAME)
MODULE_FLAGS = -bundle -Wl,-undefined,dynamic_lookup -Wl,-exported_symbol,_luaopen_volpot
else
OPENMP ?= -fopenmp
library_name = libvolpot.so$(1)
LIBRARY_FLAGS = -shared -Wl,-z,nodelete -Wl,-soname,$(ABI_NAME)
MODULE_FLAGS = -shared -Wl,-z,nodelete -Wl,--exclude-libs,ALL
endif
LINK_NAME = $(call library_name,)
ABI_NAME = $(call library_name,.$(ABI))
FULL_NAME = $(call library_name,.$(VERSION))

WARNINGS = -Wall -Wextra -Wshadow
SANITIZE_address = -O1 -fsanitize=address,undefined -fno-sanitize-recover=all -g1 -DVOLPOT_CHECKED
SANITIZE_thread = -O1 -fsanitize=thread
FLAGS = -std=c11 -fPIC $(WARNINGS) -I. -Isrc $(OPENMP) $(CPPFLAGS) $(CFLAGS) $(SANITIZE_$(SANITIZE))
LIBS = -lm
LUA ?= lua5.4

# Asked when a recipe runs, and so after `make deps`. Distributions differ in Lua's name.
lua_config = $(shell for name in lua5.4 lua-5.4 lua54 'lua >= 5.4'; do \
                         pkg-config $(1) "$$name" 2>/dev/null && exit; done; echo $(2))
LUA_CFLAGS ?= $(call lua_config,--cflags,-I/usr/include/lua5.4)
LUA_LIBS ?= $(call lua_config,--libs,-llua5.4)

# Goals that build through $(SUBMAKE) use every core, unless -j was given.
SUBMAKE = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell getconf _NPROCESSORS_ONLN))

# `make -j deps demo` must finish the first goal before it starts the second.
ifneq ($(filter deps,$(MAKECMDGOALS)),)
.NOTPARALLEL:
endif

.PHONY: all deps demo amalgamation clean FORCE
.DELETE_ON_ERROR:
.SECONDARY:

# Each layer uses only those before it, and the two methods do not use each other.
LAYERS = base numerics geometry mesh linalg kernel fmm layer laplace bessel method quadrature green field boundary solve io
SOURCES = $(foreach layer,$(LAYERS),$(sort $(wildcard src/$(layer)/*.c)))
OBJECTS = $(SOURCES:%.c=$(BUILD)/%.o)
SHARED_LIBRARY = $(BUILD)/$(FULL_NAME)
LUA_MODULE = $(BUILD)/volpot.so

all: volpot-lua $(BUILD)/libcore.a $(BUILD)/libvolpot-lua.a $(SHARED_LIBRARY) $(LUA_MODULE)

include lua/lua.mk
include scripts/paper/paper.mk
include scripts/bench/bench.mk
include tests/soak/soak.mk
include tests/fuzz/fuzz.mk
include tests/tests.mk
include scripts/tools/install.mk

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/libcore.a: $(OBJECTS)
$(BUILD)/libvolpot-lua.a: $(BINDING_OBJECTS)
$(BUILD)/libcore.a $(BUILD)/libvolpot-lua.a:
	@rm -f $@
	$(AR) rcs $@ $^

$(SHARED_LIBRARY): $(OBJECTS)
	$(CC) $(FLAGS) $(LDFLAGS) $(LIBRARY_FLAGS) $^ $(LIBS) -o $@
	ln -sf $(@F) $(BUILD)/$(ABI_NAME)
	ln -sf $(@F) $(BUILD)/$(LINK_NAME)

$(LUA_MODULE): $(BINDING_OBJECTS) $(BUILD)/libcore.a
	$(CC) $(FLAGS) $(LDFLAGS) $(MODULE_FLAGS) $^ $(LIBS) -o $@

# Compared, not dated, as the last copy may have come from another build folder.
volpot-lua: $(BUILD)/volpot-lua FORCE
	@cmp -s $< $@ || cp -f $< $@

deps:
	@sh scripts/tools/deps.sh

demo:
	@$(MAKE) $(SUBMAKE) volpot-lua
	./volpot-lua examples/demo.lua

$(BUILD)/volpot.c: FORCE
	@mkdir -p $(@D)
	@$(LUA) scripts/tools/amalgamate.lua $(SOURCES) > $@

amalgamation: $(BUILD)/volpot.c
	cp $< volpot.c

clean:
	rm -rf build volpot-lua volpot-*.tar.gz

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)

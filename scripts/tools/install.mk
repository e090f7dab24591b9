# Installing, uninstalling and the source tarball.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
INCLUDEDIR ?= $(PREFIX)/include
LIBDIR ?= $(PREFIX)/lib
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
LUA_MODULE_DIR ?= $(PREFIX)/lib/lua/5.4

.PHONY: module install install-module uninstall dist

# `luarocks make` builds and installs the module alone.
module: $(LUA_MODULE)

install-module: $(LUA_MODULE)
	install -D -m 755 $< "$(DESTDIR)$(LUA_MODULE_DIR)/volpot.so"

install: all install-module
	install -D -m 755 $(BUILD)/volpot-lua "$(DESTDIR)$(BINDIR)/volpot-lua"
	install -D -m 644 volpot.h "$(DESTDIR)$(INCLUDEDIR)/volpot.h"
	install -D -m 644 $(BUILD)/libcore.a "$(DESTDIR)$(LIBDIR)/libvolpot.a"
	install -D -m 644 $(BUILD)/libvolpot-lua.a "$(DESTDIR)$(LIBDIR)/libvolpot-lua.a"
	install -D -m 755 $(SHARED_LIBRARY) "$(DESTDIR)$(LIBDIR)/libvolpot.so.$(VERSION)"
	ln -sf libvolpot.so.$(VERSION) "$(DESTDIR)$(LIBDIR)/libvolpot.so.$(ABI)"
	ln -sf libvolpot.so.$(ABI) "$(DESTDIR)$(LIBDIR)/libvolpot.so"
	install -D -m 644 lua/meta/volpot.lua "$(DESTDIR)$(DATADIR)/volpot/meta/volpot.lua"
	install -D -m 644 LICENSE "$(DESTDIR)$(DATADIR)/volpot/LICENSE"
	install -D -m 644 lua/volpot-lua.1 "$(DESTDIR)$(MANDIR)/man1/volpot-lua.1"
	sed -e 's|@PREFIX@|$(PREFIX)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@LIBDIR@|$(LIBDIR)|' \
	    -e 's|@VERSION@|$(VERSION)|; s|@LIBS@|$(OPENMP) $(LIBS)|' scripts/tools/volpot.pc.in \
	    | install -D -m 644 /dev/stdin "$(DESTDIR)$(LIBDIR)/pkgconfig/volpot.pc"

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/volpot-lua" "$(DESTDIR)$(INCLUDEDIR)/volpot.h" \
	    $(foreach end,a so so.$(ABI) so.$(VERSION),"$(DESTDIR)$(LIBDIR)/libvolpot.$(end)") \
	    "$(DESTDIR)$(LIBDIR)/pkgconfig/volpot.pc" "$(DESTDIR)$(LUA_MODULE_DIR)/volpot.so" \
	    "$(DESTDIR)$(LIBDIR)/libvolpot-lua.a" "$(DESTDIR)$(MANDIR)/man1/volpot-lua.1"
	rm -rf "$(DESTDIR)$(DATADIR)/volpot"

# Holds the last commit, so that a tarball never has stray files or half an edit.
dist:
	git archive --prefix=volpot-$(VERSION)/ -o volpot-$(VERSION).tar.gz HEAD

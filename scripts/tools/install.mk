# Installing, uninstalling and the source tarball.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
INCLUDEDIR ?= $(PREFIX)/include
LIBDIR ?= $(PREFIX)/lib
DATADIR ?= $(PREFIX)/share
MANDIR ?= $(DATADIR)/man
LUA_MODULE_DIR ?= $(PREFIX)/lib/lua/5.4
PC_FILE = $(LIBDIR)/pkgconfig/volpot.pc

# $(call put,MODE,SOURCE,TARGET), since only GNU's install makes the folder.
put = (umask 022 && mkdir -p "$$(dirname "$(DESTDIR)$(3)")") && install -m $(1) $(2) "$(DESTDIR)$(3)"

.PHONY: module install install-module uninstall dist

# `luarocks make` builds and installs the module alone.
module: $(LUA_MODULE)

install-module: $(LUA_MODULE)
	$(call put,755,$<,$(LUA_MODULE_DIR)/volpot.so)

install: all install-module
	$(call put,755,$(BUILD)/volpot-lua,$(BINDIR)/volpot-lua)
	$(call put,644,volpot.h,$(INCLUDEDIR)/volpot.h)
	$(call put,644,$(BUILD)/libcore.a,$(LIBDIR)/libvolpot.a)
	$(call put,644,$(BUILD)/libvolpot-lua.a,$(LIBDIR)/libvolpot-lua.a)
	$(call put,755,$(SHARED_LIBRARY),$(LIBDIR)/$(FULL_NAME))
	ln -sf $(FULL_NAME) "$(DESTDIR)$(LIBDIR)/$(ABI_NAME)"
	ln -sf $(ABI_NAME) "$(DESTDIR)$(LIBDIR)/$(LINK_NAME)"
	$(call put,644,lua/meta/volpot.lua,$(DATADIR)/volpot/meta/volpot.lua)
	$(call put,644,LICENSE,$(DATADIR)/volpot/LICENSE)
	$(call put,644,lua/volpot-lua.1,$(MANDIR)/man1/volpot-lua.1)
	$(call put,644,scripts/tools/volpot.pc.in,$(PC_FILE))
	sed -e 's|@PREFIX@|$(PREFIX)|; s|@INCLUDEDIR@|$(INCLUDEDIR)|; s|@LIBDIR@|$(LIBDIR)|' \
	    -e 's|@VERSION@|$(VERSION)|; s|@LIBS@|$(OPENMP) $(LIBS)|' scripts/tools/volpot.pc.in > "$(DESTDIR)$(PC_FILE)"

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/volpot-lua" "$(DESTDIR)$(INCLUDEDIR)/volpot.h" \
	    $(foreach name,libvolpot.a $(LINK_NAME) $(ABI_NAME) $(FULL_NAME),"$(DESTDIR)$(LIBDIR)/$(name)") \
	    "$(DESTDIR)$(PC_FILE)" "$(DESTDIR)$(LUA_MODULE_DIR)/volpot.so" \
	    "$(DESTDIR)$(LIBDIR)/libvolpot-lua.a" "$(DESTDIR)$(MANDIR)/man1/volpot-lua.1"
	rm -rf "$(DESTDIR)$(DATADIR)/volpot"

# Holds the last commit, so that a tarball never has stray files or half an edit.
dist:
	git archive --prefix=volpot-$(VERSION)/ -o volpot-$(VERSION).tar.gz HEAD

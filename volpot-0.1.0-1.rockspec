rockspec_format = "3.0"
package = "volpot"
version = "0.1.0-1"
-- `luarocks make` builds the tree that it stands in; `make dist` writes this archive.
source = { url = "file://volpot-0.1.0.tar.gz" }
description = {
  summary = "Volume potentials and Poisson's equation in the plane",
  license = "MIT",
}
dependencies = { "lua >= 5.4, < 5.5" }
build = {
  type = "make",
  build_target = "module",
  install_target = "install-module",
  variables = {
    BUILD = "build/luarocks",
    CFLAGS = "$(CFLAGS)",
    LUA_CFLAGS = "-I$(LUA_INCDIR)",
    LUA_MODULE_DIR = "$(LIBDIR)",
  },
}

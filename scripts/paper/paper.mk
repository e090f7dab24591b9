# `make paper` reruns the experiments, and rewrites the tables and pictures of docs/paper.md.
# `make paper ONLY=offload,timing` reruns some. The Makefile includes this file.

EXPERIMENTS = rules contours constants sizes stagger corrections arcs kernels offload timing heat
comma = ,

.PHONY: paper

$(BUILD)/paper-internals: $(BUILD)/scripts/paper/internals.o $(BUILD)/libcore.a
	$(CC) $(FLAGS) $(LDFLAGS) $^ $(LIBS) -o $@

paper: volpot-lua $(BUILD)/paper-internals
	@for name in $(or $(subst $(comma), ,$(ONLY)),$(EXPERIMENTS)); do \
	    ./volpot-lua scripts/paper/$$name.lua internals=$(BUILD)/paper-internals || exit; \
	done

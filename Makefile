BUILD ?= build/release
CFLAGS ?= -O2 -g
OPENMP ?= -fopenmp
FLAGS = -std=c11 -Wall -Wextra -Wshadow -I. -Isrc $(OPENMP) $(CFLAGS)
LIBS = -lopenblas -lm

OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(wildcard src/*/*.c))

all: $(BUILD)/libcore.a

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/libcore.a: $(OBJECTS)
	@rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/test_%: $(BUILD)/tests/c/test_%.o $(BUILD)/libcore.a
	$(CC) $(FLAGS) $^ $(LIBS) -o $@

.SECONDARY:
-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)

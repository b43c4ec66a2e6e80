# The benchmark of the core, and the paper's experiments: see docs/evaluation.md. Both targets pass
# ARGS to their program, as in: make paper ARGS=--help

BENCH_CORE = $(BUILD)/release/bench-core
BENCH_CORE_MAIN = test/bench/core/main.cpp
BENCH_CORE_PARTS := $(filter-out $(BENCH_CORE_MAIN),\
	$(wildcard test/bench/core/*.cpp test/bench/core/rivals/*.cpp))

$(BENCH_CORE): $(call objects,release,$(BENCH_CORE_MAIN) $(BENCH_CORE_PARTS) $(CORE_SOURCES))
	$(CXX) -o $@ $^ $(CORE_LIBS)

rival_tests = $(patsubst %.cpp,$(BUILD)/$(1)/%,$(wildcard test/unit/rival_*_test.cpp))
$(call rival_tests,release): $(call objects,release,$(BENCH_CORE_PARTS))
$(call rival_tests,sanitize): $(call objects,sanitize,$(BENCH_CORE_PARTS))

.PHONY: bench-core paper

bench-core:
	@scripts/install-packages build
	@$(MAKE) $(SUBMAKE_FLAGS) $(BENCH_CORE)
	@$(BENCH_CORE) $(ARGS)

paper:
	@scripts/install-packages paper
	@$(MAKE) $(SUBMAKE_FLAGS) $(BENCH_CORE)
	@$(PYTHON3) -B test/bench/core/paper.py \
		--program $(BENCH_CORE) $(ARGS)

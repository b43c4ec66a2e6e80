# The targets that people type. Each builds in a second make, which runs in parallel and sees the
# packages that the first has just installed.

JOBS ?= $(shell nproc)
SUBMAKE_FLAGS = --no-print-directory --silent $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))
# Debian's python3-* packages are for its own interpreter, which may not be the first in PATH.
PYTHON3 ?= $(or $(wildcard /usr/bin/python3),python3)
export PG_CONFIG PYTHON3

# $(call chosen,NAMES) is TESTS if it is set, and otherwise NAMES.
chosen = $(or $(basename $(notdir $(TESTS))),$(1))
VARIANTS ?= release sanitize
UNIT_PROGRAMS = $(foreach variant,$(VARIANTS),\
	$(addprefix $(BUILD)/$(variant)/test/unit/,$(call chosen,$(basename $(notdir $(UNIT_SOURCES))))))
CHOSEN_SQL = setup $(filter-out setup,$(call chosen,$(SQL_TESTS)))

# The jobs of scripts/run-tests for each suite, and what must be built for them.
comma := ,
job = $(if $(2),$(1):$(subst $() ,$(comma),$(strip $(2))))
unit_JOBS = $(addprefix unit:,$(UNIT_PROGRAMS))
sql_JOBS = $(call job,sql,$(CHOSEN_SQL))
isolation_JOBS = $(call job,isolation,$(call chosen,$(ISOLATION)))
tap_JOBS = $(addprefix tap:,$(call chosen,$(basename $(notdir $(PROVE_TESTS)))))
python_JOBS = $(addprefix python:,$(call chosen,$(basename $(notdir $(wildcard test/python/test_*.py)))))
run_tests = GTEST_FILTER='$(or $(FILTER),*)' scripts/run-tests

# One TAP test updates from 0.1.0, which is built from git's history where there is one.
RELEASED = cf5e4c4536664a97ffa556ec3e2ccc4bfc760879
.PHONY: released
run-test run-test-tap: $(if $(filter tap:062_update,$(tap_JOBS)),released)
released:
	@git cat-file -e $(RELEASED) 2>/dev/null || exit 0; \
	test -f build/released/Makefile || \
		{ mkdir -p build/released && git archive $(RELEASED) | tar -xC build/released; }; \
	env -u MAKEFLAGS -u WERROR make -sC build/released -j$(JOBS) \
		release_FLAGS='-DNDEBUG -DXXH_NO_INLINE_HINTS -Og -g0'

SUITE_TARGETS = test-unit test-sql test-isolation test-tap test-python test-sanitize
.PHONY: packages demo bench test run-test $(SUITE_TARGETS) $(addprefix run-,$(SUITE_TARGETS))

packages:
	@scripts/install-packages build

test:
	@scripts/install-packages test
	@echo "Building the extension and the tests"
	@$(MAKE) $(SUBMAKE_FLAGS) run-$@

$(SUITE_TARGETS):
	@$(MAKE) $(SUBMAKE_FLAGS) run-$@

run-test: all $(UNIT_PROGRAMS)
	$(run_tests) $(unit_JOBS) $(sql_JOBS) $(isolation_JOBS) $(tap_JOBS) $(python_JOBS)

run-test-unit: $(UNIT_PROGRAMS)
	$(run_tests) $(unit_JOBS)

run-test-sql run-test-isolation run-test-tap run-test-python: run-test-%: all
	$(run_tests) $($*_JOBS)

run-test-sanitize: $(BUILD)/sanitize/$(MODULE_big).so
	FAST_INDEX_LIBRARY=$< $(run_tests) $(sql_JOBS) $(if $(TESTS),,$(isolation_JOBS))

# $(call option,NAME,VALUE) is --NAME=VALUE, or nothing if there is no value.
option = $(if $(2),--$(1)=$(call quote,$(2)))
PYTHON_RUN = PYTHONPATH=test/bench $(PYTHON3) -B -m

demo bench:
	@scripts/install-packages $@
	@echo "Building the extension"
	@$(MAKE) $(SUBMAKE_FLAGS) all
	@$(PYTHON_RUN) $($@_COMMAND)

demo_COMMAND = fastbench.demo $(call option,records,$(DEMO_DATA)) \
	$(call option,encoding,$(ENCODING))
bench_COMMAND = fastbench $(BENCH) $(foreach name,$(WORKLOADS),$(call option,workload,$(name))) \
	$(call option,records,$(RECORDS)) $(call option,subscriptions,$(SUBSCRIPTIONS)) \
	$(call option,posts,$(POSTS)) $(call option,keep,$(BENCH_DIR)) $(BENCH_FLAGS)

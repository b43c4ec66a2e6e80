# A PGXS extension: make, make install, make installcheck and PG_CONFIG= work as usual.
# docs/development.md lists the other targets.

PG_CONFIG ?= pg_config

EXTENSION = fast_index
MODULE_big = fast_index
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" $(EXTENSION).control)

# DATA is PGXS's name for the scripts to install, and also the input file of `make demo`.
DEMO_DATA := $(if $(filter command line,$(origin DATA)),$(DATA))
override DATA = $(wildcard sql/$(EXTENSION)--*.sql)

CORE_SOURCES := $(wildcard src/core/*.cpp src/core/*/*.cpp src/api/*.cpp)
GLUE_SOURCES := $(wildcard src/pg/*.c src/pg/*/*.c src/pg/*/*/*.c)

# $(call quote,TEXT) is TEXT as one word of the shell.
quote = '$(subst ','\'',$(1))'

# WERROR=1 turns warnings into errors, and keeps its objects apart.
BUILD := build$(if $(WERROR),/werror)
objects = $(patsubst %,$(BUILD)/$(1)/%.o,$(basename $(2)))

OBJS = $(call objects,release,$(CORE_SOURCES) $(GLUE_SOURCES))
CORE_LIBS = -lhwy -lstdc++ -lm
SHLIB_LINK = -Wl,-Bsymbolic $(CORE_LIBS)
EXTRA_CLEAN = build

# The JIT has nothing to gain from inlining this library.
override with_llvm = no

SQL_TESTS := $(filter-out setup $(EXTENSION)--%,$(sort $(basename $(notdir $(wildcard sql/*.sql)))))
REGRESS = setup $(SQL_TESTS)
REGRESS_OPTS = --load-extension=postgis --load-extension=$(EXTENSION)
ISOLATION := $(sort $(basename $(notdir $(wildcard test/isolation/specs/*.spec))))
ISOLATION_OPTS = --inputdir=test/isolation --load-extension=postgis --load-extension=$(EXTENSION)
PROVE_TESTS := $(sort $(wildcard test/t/*.pl))
TAP_TESTS = 1
installcheck: export TEMP_CONFIG = $(CURDIR)/test/cluster.conf

.DEFAULT_GOAL := all
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))
ifneq ($(PGXS),)
include $(PGXS)
PG_PROVE_FLAGS += -I test/perl
include scripts/make/compile.mk
else
# The targets of tasks.mk install PostgreSQL first, so they must work without it.
all install installcheck uninstall:
	$(error "$(PG_CONFIG) --pgxs" found no PGXS: run "make packages", or set PG_CONFIG)
clean:
	rm -rf build $(MODULE_big).so
endif
include test/bench/core/rules.mk
include scripts/make/tasks.mk
include scripts/make/lint.mk
include scripts/make/release.mk
include test/stress/rules.mk

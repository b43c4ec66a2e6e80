# make lint [FILES='...']: every linter, on the files that git does not ignore.

FILES ?= $(wildcard $(shell git ls-files --cached --others --exclude-standard))
lint_files = $(filter $(1),$(FILES))
SHELL_FILES = $(call lint_files,%.sh) $(shell grep -sIlE '^.!/bin/(ba)?sh' $(FILES) /dev/null)
# Tests need no type annotations.
TYPED_FILES = $(call lint_files,test/bench/%.py test/stress/%.py)
# $(call check,COMMAND,FILES) runs COMMAND on FILES, unless there are none.
check = $(if $(strip $(2)),$(1) $(2))

.PHONY: lint run-lint lint-format lint-includes lint-shell lint-python lint-perl lint-javascript

lint:
	@scripts/install-packages lint
	@$(MAKE) $(SUBMAKE_FLAGS) --keep-going --output-sync WERROR=1 run-lint
	@echo "The linters found nothing"

ifneq ($(filter run-lint,$(MAKECMDGOALS)),)
run-lint: lint-format lint-includes lint-shell lint-python lint-perl lint-javascript \
	$(patsubst %,$(BUILD)/tidy/%,$(call lint_files,%.c %.cpp))
endif

lint-format:
	$(call check,clang-format --dry-run -Werror,$(call lint_files,%.c %.cpp %.h))

lint-includes:
	scripts/check-includes

lint-shell:
	$(call check,shellcheck --external-sources,$(SHELL_FILES))

lint-python:
	$(call check,flake8,$(call lint_files,%.py))
	$(call check,MYPYPATH=test/bench mypy --no-error-summary,$(TYPED_FILES))

lint-perl:
	$(call check,perlcritic --quiet --profile .perlcriticrc,$(call lint_files,%.pl %.pm))

lint-javascript:
	$(call check,$(or $(wildcard build/node/node_modules/.bin/eslint),eslint),$(call lint_files,%.js))

# A source is tidied again when its object is rebuilt, which is the -Werror build. clang-tidy sees
# headers through the sources that include them.
TIDY = clang-tidy --quiet $< -- -Wall -Wextra -fno-caret-diagnostics
TIDY_CONFIGS = .clang-tidy test/.clang-tidy

$(BUILD)/tidy/%.cpp: %.cpp $(BUILD)/release/%.o $(TIDY_CONFIGS)
	$(TIDY) -std=c++20 $(PROJECT_CPPFLAGS) -Itest
	@mkdir -p $(@D) && touch $@

$(BUILD)/tidy/%.c: %.c $(BUILD)/release/%.o $(TIDY_CONFIGS)
	$(TIDY) -Wno-unused-parameter $(GLUE_CPPFLAGS)
	@mkdir -p $(@D) && touch $@

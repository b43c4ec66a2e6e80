# How sources become objects, in two variants: $(BUILD)/release, which is what ships, and
# $(BUILD)/sanitize, with assertions, ASan and UBSan.

WARNINGS = -Wall -Wextra $(if $(WERROR),-Werror)
PROJECT_CPPFLAGS = -Isrc -DFAST_INDEX_VERSION='"$(EXTVERSION)"'

# C++ is given no PostgreSQL include path, so the core cannot come to depend on the server.
# Without contraction, floating point rounds alike on every vector path.
CORE_CXXFLAGS = $(filter-out -fwrapv,$(CXXFLAGS)) $(PROJECT_CPPFLAGS) -std=c++20 -O2 -fPIC \
	-fvisibility=hidden -fvisibility-inlines-hidden -ffp-contract=off $(WARNINGS)
GLUE_CPPFLAGS = $(PROJECT_CPPFLAGS) $(CPPFLAGS) \
	-isystem $(includedir_server) -isystem $(includedir_internal)
GLUE_CFLAGS = $(CFLAGS) $(GLUE_CPPFLAGS) -fno-semantic-interposition $(WARNINGS) \
	-Wno-unused-parameter

release_FLAGS = -DNDEBUG
release_LDFLAGS =
sanitize_LDFLAGS = -fsanitize=address,undefined,float-cast-overflow
sanitize_FLAGS = $(sanitize_LDFLAGS) -fno-sanitize-recover=all -fno-omit-frame-pointer -O1 -g1 \
	-U_FORTIFY_SOURCE -D_GLIBCXX_ASSERTIONS -Wno-maybe-uninitialized

# Each source of test/unit is a program.
UNIT_SOURCES := $(wildcard test/unit/*.cpp)
UNIT_LIBS = -lgtest_main -lgtest -pthread

# $(call remember,TEXT) rewrites the target only if TEXT has changed since the last build.
remember = mkdir -p $(@D) && { echo $(call quote,$(1)) | cmp -s - $@ || echo $(call quote,$(1)) >$@; }

define variant_rules
$(BUILD)/$(1)/flags: FORCE
	@$$(call remember,$$(VERSION) $$(CC) $$(GLUE_CFLAGS) $$(CXX) $$(CORE_CXXFLAGS) $$($(1)_FLAGS))

$(BUILD)/$(1)/%.o: %.cpp $(BUILD)/$(1)/flags
	@mkdir -p $$(@D)
	$$(CXX) $$(CORE_CXXFLAGS) $$($(1)_FLAGS) $$(if $$(filter test/%,$$<),-Itest -g1) -MMD -MP -c -o $$@ $$<

$(BUILD)/$(1)/%.o: %.c $(BUILD)/$(1)/flags
	@mkdir -p $$(@D)
	$$(CC) $$(GLUE_CFLAGS) $$($(1)_FLAGS) -MMD -MP -c -o $$@ $$<

$(patsubst %.cpp,$(BUILD)/$(1)/%,$(UNIT_SOURCES)): %: %.o $(call objects,$(1),$(CORE_SOURCES))
	$$(CXX) $$($(1)_LDFLAGS) -o $$@ $$^ $$(CORE_LIBS) $$(UNIT_LIBS)
endef
$(foreach variant,release sanitize,$(eval $(call variant_rules,$(variant))))

# Relink when a source goes away, or the objects come from another folder.
build/objects: FORCE
	@$(call remember,$(OBJS))
$(shlib): build/objects

$(BUILD)/sanitize/$(shlib): $(call objects,sanitize,$(CORE_SOURCES) $(GLUE_SOURCES))
	$(LINK.shared) $(sanitize_LDFLAGS) -o $@ $^ $(LDFLAGS) $(LDFLAGS_SL) $(SHLIB_LINK)

# PGXS declares every file secondary, which would let a missing prerequisite pass.
.PHONY: FORCE
-include $(shell find $(BUILD)/release $(BUILD)/sanitize -name '*.d' 2>/dev/null)

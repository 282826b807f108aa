EXTENSION = qdsfm
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" qdsfm.control)

MODULE_big = qdsfm
CORE_SOURCES = $(sort $(wildcard src/core/*/*.c src/core/*/*/*.c src/core/*/*/*/*.c))
PG_SOURCES = $(sort $(wildcard src/pg/*/*.c src/pg/*/*/*.c))
OBJS = $(CORE_SOURCES:.c=.o) $(PG_SOURCES:.c=.o)
HEADER_FILES = $(wildcard src/*/*/*.h src/*/*/*/*.h src/*/*/*/*/*.h)

SQL_PARTS = $(sort $(wildcard sql/*.sql))
DATA_built = qdsfm--$(EXTVERSION).sql
DATA = $(sort $(wildcard sql/upgrades/qdsfm--*--*.sql))

REGRESS = $(sort $(basename $(notdir $(wildcard test/sql/*.sql))))
REGRESS_OPTS = --inputdir=test --load-extension=qdsfm --encoding=UTF8 --no-locale

EXTRA_CLEAN = build/built-for build/extended.so build/unit build/sanitize build/tsan

# No -march flag: the kernels for wider instruction sets are chosen at run time.
PG_CPPFLAGS = -Isrc -DQDSFM_VERSION='"$(EXTVERSION)"'
PG_CFLAGS = -std=gnu11 -pthread -fvisibility=hidden -Wno-declaration-after-statement
SHLIB_LINK = -lm -pthread

# The JIT has nothing to inline from here, so do not require clang for bitcode.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs 2>/dev/null))
ifdef PGXS
include $(PGXS)
else
all install installcheck:
	$(error PostgreSQL's development files are missing: set PG_CONFIG, or run scripts/install-packages server)
endif

$(OBJS): $(HEADER_FILES) build/built-for

# A library holds its version, and loads only into the server that it was built for.
BUILT_FOR = $(EXTVERSION) $(MAJORVERSION) $(includedir_server)
ifneq ($(BUILT_FOR),$(shell cat build/built-for 2>/dev/null))
.PHONY: build/built-for
endif
build/built-for:
	@mkdir -p $(@D)
	@echo '$(BUILT_FOR)' > $@

$(DATA_built): $(SQL_PARTS)
	{ printf '%s\n' '\echo Use "CREATE EXTENSION qdsfm" to load this file. \quit'; cat $^; } < /dev/null > $@

include scripts/develop.mk
include scripts/release.mk

# Targets for trying out and developing qdsfm; docs/development/workflow.md describes them.
# None of them needs PostgreSQL to be present when make starts.

PYTHON3 = /usr/bin/python3

.PHONY: demo shell test test-unit test-regress test-integration test-extended test-shards
.PHONY: unit-programs lint format reproduce

demo:
	@scripts/install-packages server
	@scripts/with-server psql -X -q -f scripts/demo.sql

# PWD is where the user stood before any make -C, and so where \copy should look.
shell:
	@scripts/install-packages server
	@cd "$(or $(PWD),.)" && "$(CURDIR)/scripts/with-server" \
		sh -c 'psql -X -q -f "$$0" && exec psql' "$(CURDIR)/examples/shop.sql"

# PORT=8088 chooses the port.
.PHONY: dashboard test-dashboard
dashboard:
	@scripts/install-packages server
	@QDSFM_DASHBOARD_PORT=$(PORT) scripts/with-server scripts/dashboard

test-dashboard:
	@scripts/install-packages server python browser
	@scripts/with-server scripts/dashboard $(PYTHON3) -m pytest test/dashboard $(PYTEST_ARGS)

# One suite at a time, since they share a build; and all of them, even if one fails.
test:
	@scripts/install-packages server python history pooler
	@$(MAKE) --no-print-directory -j1 --keep-going test-unit test-regress test-integration \
		test-extended test-shards

test-regress:
	@scripts/install-packages server
	@rm -f regression.diffs
	@scripts/with-server make -s installcheck || { cat regression.diffs; false; }

test-integration:
	@scripts/install-packages server python history pooler
	@scripts/with-server $(PYTHON3) -m pytest $(PYTEST_ARGS)

# The tests in which the protocol could matter most.  EXTENDED_TESTS='*' runs all.
EXTENDED_TESTS = snapshots refresh stored_changes error_context previous estimates

test-extended: build/extended.so
	@scripts/install-packages server python history pooler
	@rm -f regression.diffs
	@scripts/with-server env LD_PRELOAD='$(CURDIR)/$<' make -s installcheck || \
		{ cat regression.diffs; false; }
	@scripts/with-server env LD_PRELOAD='$(CURDIR)/$<' $(PYTHON3) -m pytest test/protocol \
		$(EXTENDED_TESTS:%=test/integration/test_%.py) $(PYTEST_ARGS)

build/extended.so: test/protocol/extended.c
	@scripts/install-packages compiler
	@mkdir -p $(@D)
	@$(CC) -shared -fPIC $< -ldl -o $@

test-shards:
	@scripts/install-packages server python
	@scripts/with-server $(PYTHON3) -m pytest test/shards $(PYTEST_ARGS)

.PHONY: test-heavy
test-heavy:
	@scripts/install-packages server python emulator
	@scripts/with-server $(PYTHON3) -m pytest -m heavy $(PYTEST_ARGS)

# TRIALS=5 gives a quick look, under build/; ONLY='real cardinality' picks experiments.
reproduce:
	@scripts/install-packages server python
	@scripts/with-server $(PYTHON3) bench/reproduce.py $(if $(TRIALS),--trials $(TRIALS)) $(ONLY)

# ONLY='zoo mushroom' picks data sets, ONLY=predict all the tables, and SPLITS=2 the first trials
# of each. Data sets run side by side, so each gets one thread of BLAS.
.PHONY: accuracy
accuracy:
	@scripts/install-packages server python blas
	@scripts/install-packages tables || echo "Going on without the tables from R." >&2
	@scripts/with-server env OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		PYTHONPATH="bench$${PYTHONPATH:+:$$PYTHONPATH}" \
		$(PYTHON3) -m accuracy $(if $(SPLITS),--splits $(SPLITS)) $(ONLY)

# ONLY=synthetic,load picks sections; SHRINK=50 gives a quick look, under build/.
# The rivals' BLAS must be free to choose its own kernels.
.PHONY: bench
bench:
	@scripts/install-packages server python blas
	@QDSFM_SERVER_SETTINGS='shared_buffers = 2GB' scripts/with-server \
		env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE PYTHONPATH="bench$${PYTHONPATH:+:$$PYTHONPATH}" \
		$(PYTHON3) -m speed $(if $(SHRINK),--shrink $(SHRINK)) $(ONLY)

# BASE is the commit that a change must not differ from.
.PHONY: same-bits
same-bits:
	@scripts/install-packages server python history
	@scripts/same-bits $(or $(BASE),HEAD)

lint:
	@scripts/install-packages server python lint
	@scripts/lint

format:
	@scripts/install-packages lint
	@scripts/lint --format

# DURATION is in seconds.
.PHONY: test-load
test-load:
	@scripts/install-packages server python
	@QDSFM_LOAD_SECONDS=$(or $(DURATION),300) scripts/with-server \
		$(PYTHON3) -m pytest -s test/integration/test_load.py

# The sweep calls every function, and stops it at many points.
SANITIZED_TESTS = memory_sweep predict holdout metrics trees candidates columns similar communities partition local stored \
	paths centrality embed pagerank previous local_questions estimates stored_shortcuts \
	stored_changes refresh snapshots exchange_hif exchange_hmetis recommend

.PHONY: test-sanitize
test-sanitize:
	@scripts/install-packages server python
	@scripts/sanitize-regress
	@scripts/sanitize-regress $(PYTHON3) -m pytest $(SANITIZED_TESTS:%=test/integration/test_%.py)
	@TSAN_OPTIONS=halt_on_error=1 $(MAKE) --no-print-directory test-unit UNIT_BUILD=build/tsan \
		UNIT_SANITIZERS=thread UNIT_TESTS='test/unit/test_threads.c test/unit/test_unwinding.c'

UNIT_BUILD = build/unit
UNIT_SANITIZERS = address,undefined
UNIT_CFLAGS = -std=c11 -g -O1 -Wall -Wextra -Isrc -fno-omit-frame-pointer \
	-fsanitize=$(UNIT_SANITIZERS) -fno-sanitize-recover=all
UNIT_TESTS = $(sort $(wildcard test/unit/test_*.c))
UNIT_SUPPORT = $(filter-out test/unit/test_%,$(wildcard test/unit/*.c))
UNIT_OBJS = $(patsubst %.c,$(UNIT_BUILD)/%.o,$(CORE_SOURCES) $(UNIT_SUPPORT))
UNIT_PROGRAMS = $(patsubst %.c,$(UNIT_BUILD)/%,$(UNIT_TESTS))

test-unit:
	@scripts/install-packages compiler
	@$(MAKE) -s -j$$(nproc) unit-programs
	@scripts/run-unit-tests $(UNIT_PROGRAMS)

unit-programs: $(UNIT_PROGRAMS)

$(UNIT_PROGRAMS): %: %.o $(UNIT_OBJS)
	$(CC) $(UNIT_CFLAGS) $^ -lm -pthread -o $@

$(UNIT_BUILD)/%.o: %.c $(filter src/core/%,$(HEADER_FILES)) $(wildcard test/unit/*.h)
	@mkdir -p $(@D)
	$(CC) $(UNIT_CFLAGS) -c $< -o $@

# SECONDS=600 runs for longer. What the fuzzer learns, and any input that fails, stay in build/fuzz.
SECONDS = 60

.PHONY: fuzz
fuzz:
	@scripts/install-packages fuzz
	@mkdir -p build/fuzz/corpus
	clang $(UNIT_CFLAGS) -fsanitize=fuzzer test/fuzz/fuzz_hmetis.c src/core/graph/hmetis.c \
		-o build/fuzz/hmetis
	nice build/fuzz/hmetis -max_total_time=$(SECONDS) -timeout=5 -verbosity=0 -print_final_stats=1 \
		-artifact_prefix=build/fuzz/ build/fuzz/corpus test/fuzz/seeds

# The same for the requests that a shard takes, which needs all of the core.
.PHONY: fuzz-shard
fuzz-shard:
	@scripts/install-packages fuzz
	@mkdir -p build/fuzz/shard-corpus
	@$(MAKE) -s -j$$(nproc) build/fuzz/shard CC=clang UNIT_BUILD=build/fuzz/objects \
		UNIT_SANITIZERS=address,undefined,fuzzer-no-link
	nice build/fuzz/shard -max_total_time=$(SECONDS) -timeout=5 -verbosity=0 -print_final_stats=1 \
		-artifact_prefix=build/fuzz/ build/fuzz/shard-corpus

build/fuzz/shard: test/fuzz/fuzz_shard.c $(UNIT_OBJS)
	$(CC) $(UNIT_CFLAGS) -fsanitize=fuzzer $^ -lm -pthread -o $@

# Targets for packages and releases; docs/development/workflow.md describes them.

.PHONY: deb dist freeze test-packages test-versions

deb:
	@scripts/install-packages server deb
	@scripts/build-deb build/dist

dist:
	@scripts/install-packages archive
	@git diff --quiet HEAD || echo 'The archive leaves out the uncommitted changes.' >&2
	@mkdir -p build/dist
	git archive --prefix=qdsfm-$(EXTVERSION)/ --output=build/dist/qdsfm-$(EXTVERSION).zip HEAD

freeze: $(DATA_built)
	@test ! -e sql/released/$< || { echo '$(EXTVERSION) is frozen already.' >&2; false; }
	cp $< sql/released/

test-packages:
	@scripts/install-packages server deb archive
	@scripts/test-packages $(ONLY)

# ONLY=trixie picks a release of Debian.
test-versions:
	@scripts/install-packages server history roots
	@scripts/test-versions $(ONLY)

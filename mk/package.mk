extension_version = $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" $(EXTENSION).control)
release = $(EXTENSION)-$(extension_version)

.PHONY: deb dist
deb:
	@$(call with_packages,deb) scripts/build-deb $(extension_version) build/dist

# The PGXN archive holds the last commit.
dist:
	@$(install_packages) dist
	@grep -q '^  "version": "$(extension_version)"' META.json || \
	  { echo 'META.json does not give version $(extension_version)' >&2; exit 1; }
	@git diff --quiet HEAD || echo 'warning: the archive leaves out uncommitted changes' >&2
	@mkdir -p build/dist
	git archive --prefix=$(release)/ --output=build/dist/$(release).zip HEAD

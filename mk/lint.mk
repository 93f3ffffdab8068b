.PHONY: lint
lint:
	@$(install_packages) lint
	@PG_CONFIG='$(PG_CONFIG)' scripts/lint $(FILES)

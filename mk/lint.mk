.PHONY: lint
lint:
	@$(call with_packages,lint) scripts/lint $(FILES)

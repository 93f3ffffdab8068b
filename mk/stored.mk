# Writes the indexes that test/recovery/format_v*.pl opens. A released format's must never change.

.PHONY: stored-indexes
stored-indexes:
	@$(install_packages) test
	@$(run_python) test/recovery/stored/write.py

# Writes the indexes that test/recovery/stored_formats.pl opens. A released format's must never change.

.PHONY: stored-indexes
stored-indexes:
	@$(call with_packages,test) $(python) test/recovery/stored/write.py

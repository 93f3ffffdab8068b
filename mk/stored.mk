# Writes the indexes that test/recovery/stored_formats.pl opens, if this format has none yet.

.PHONY: stored-indexes
stored-indexes:
	@$(call with_packages,test) $(python) test/recovery/stored/write.py

# make clean also removes what was built from a source that has since moved.

EXTRA_CLEAN += $(wildcard src/am/*.[od] src/am/*/*.[od])

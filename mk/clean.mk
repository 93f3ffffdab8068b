# make clean also removes what was built from a source that has since moved.

EXTRA_CLEAN += $(shell find src/am -name '*.[od]' -o -name '*.gch' -o -name '*.joined')

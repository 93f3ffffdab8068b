# make clean also removes what PGXS does not know of, and what was built from a source that has
# since moved. The precompiled header would otherwise outlive a change of server.

.PHONY: clean-intermediates
clean: clean-intermediates
clean-intermediates:
	find src/am \( -name '*.[od]' -o -name '*.gch' -o -name '*.joined' \) -delete

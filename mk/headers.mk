# Installs the header-only library. PGXS's own HEADERS would flatten its subdirectories.

INCLUDE_ROOT ?= $(if $(PGXS),$(includedir_server)/extension,/usr/local/include)
library_headers = $(shell cd src && find learned_dict -name '*.hpp')

.PHONY: install-headers uninstall-headers
install: install-headers
uninstall: uninstall-headers

install-headers:
	@echo "installing headers in $(DESTDIR)$(INCLUDE_ROOT)/learned_dict"
	@for header in $(library_headers); do \
	  install -D -m 644 src/$$header '$(DESTDIR)$(INCLUDE_ROOT)'/$$header || exit; \
	done

uninstall-headers:
	rm -rf '$(DESTDIR)$(INCLUDE_ROOT)/learned_dict'

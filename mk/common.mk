# What the development targets share.

# Debian's Python packages serve only Debian's interpreter, which may not be first in PATH.
PYTHON3 ?= $(firstword $(wildcard /usr/bin/python3) python3)
python = env PYTHONPATH=scripts $(PYTHON3)
install_packages = PG_CONFIG='$(PG_CONFIG)' exec scripts/install-packages
# $(call with_packages,GROUPS) COMMAND runs the command with the PG_CONFIG that those groups supply.
with_packages = $(install_packages) $(1) --

# $(call option,NAME,WORDS) is "--NAME WORDS", or nothing when there are no words.
option = $(if $(2),--$(1) $(foreach word,$(2),'$(word)'))
# $(call switch,NAME,VALUE) is "--NAME" unless the value is empty or 0.
switch = $(if $(filter-out 0,$(2)),--$(1))

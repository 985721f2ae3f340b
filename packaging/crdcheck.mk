# Pins a release of crdcheck into bin/, as a kubebuilder project does with its other tools.
# Copy this file and install.sh into hack/, and add these lines to your Makefile:
#
#   CRDCHECK_VERSION = 0.1.0
#   CRDCHECK_RELEASES = <the repository's address>/releases/download
#   include hack/crdcheck.mk

LOCALBIN ?= $(CURDIR)/bin
CRDCHECK = $(LOCALBIN)/crdcheck-$(CRDCHECK_VERSION)/crdcheck
CRDCHECK_INSTALLER := $(dir $(lastword $(MAKEFILE_LIST)))install.sh

$(CRDCHECK):
	sh "$(CRDCHECK_INSTALLER)" --from "$(CRDCHECK_RELEASES)/v$(CRDCHECK_VERSION)" --to "$(@D)"

.PHONY: verify-crds
verify-crds: $(CRDCHECK) ## Check the API types against their CRDs.
	"$(CRDCHECK)" check --download

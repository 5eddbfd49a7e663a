GOLANGCI_LINT = github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

# The race detector needs a C compiler, so it is on wherever there is one.
ifeq ($(origin RACE),undefined)
RACE := $(if $(filter 1,$(shell go env CGO_ENABLED)),-race)
endif

# Everything else is compiled as a release is, and so only once.
export CGO_ENABLED := 0
export GOFLAGS := $(shell go env GOFLAGS) -trimpath

.PHONY: build dist demo lab test test-system chaos fuzz bench vet lint clean

build:
	go build -o bin/ddsd ./cmd/ddsd

DIST ?= dist
TARGETS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

# Static binaries, Debian packages and checksums. Needs dpkg-deb and GNU coreutils.
dist:
	cmd/ddsd/packaging/dist.sh "$(DIST)" $(TARGETS)

demo: build
	bin/ddsd demo

LAB_PACKAGES = openvswitch-switch iproute2 ethtool iputils-ping curl

# Three domains of real switches, in network namespaces. Needs root on Debian.
lab: build
	dpkg -s $(LAB_PACKAGES) >/dev/null 2>&1 || { apt-get update -qq && \
		DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $(LAB_PACKAGES); }
	go build -o bin/ddsd-lab ./cmd/ddsd/internal/lab
	bin/ddsd-lab bin/ddsd

# Tests that build ddsd do so without cgo. Vetting is left to lint.
test:
	$(if $(RACE),CGO_ENABLED=1) go test $(RACE) -vet=off -exec 'env CGO_ENABLED=0' ./...

# These need root, the Debian packages that .ci/run installs, and DDSD_REFERENCE_DATA.
test-system:
	go test -tags system -vet=off -p 3 -run '^TestSystem' $(sort $(dir $(shell find . -name '*_system_test.go')))

SEEDS ?= 200
FIRST ?= 0

# Five real nodes under faults, then each promise broken on purpose: see docs/reliability.md.
chaos:
	go test -tags chaos ./provisioning/internal/chaos -run 'Promise' -v -count 1 -timeout 0 -parallel 4 -seeds $(SEEDS) -first $(FIRST)

# ddsd beside nginx and etcd: see docs/performance.md. ROWS="get sync" picks rows. Needs Debian.
bench: build
	go build -o bin/ddsd-bench ./cmd/ddsd/internal/bench
	cmd/ddsd/internal/bench/tools.sh bin/ddsd-bench $(BENCH_FLAGS) $(ROWS)

FUZZTIME ?= 3m

fuzz:
	grep -r --include='*_test.go' -o '^func Fuzz[A-Za-z]*' . | while IFS=': ' read -r file _ target; do \
		go test "$$(dirname "$$file")" -run '^$$' -fuzz "^$$target$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 2s || exit 1; done

vet:
	go vet -tags system,chaos ./...

lint: vet
	go run $(GOLANGCI_LINT) run

clean:
	rm -rf bin dist

GOLANGCI_LINT = github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

# The race detector needs a C compiler, so it is on wherever there is one.
RACE ?= $(if $(filter 1,$(shell go env CGO_ENABLED)),-race)

.PHONY: build demo test test-system lint clean

build:
	go build -o bin/ddsd ./cmd/ddsd

demo: build
	bin/ddsd demo

test:
	go test $(RACE) ./...

# These need the Debian packages that .ci/run installs, and DDSD_REFERENCE_DATA.
test-system:
	go test -tags system -run '^TestSystem' ./...

lint:
	go vet -tags system ./...
	go run $(GOLANGCI_LINT) run

clean:
	rm -rf bin

# docs/operations.md says how to run the image, and that it is untested.
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X ddsd/cmd/ddsd/internal/node.Version=$VERSION" -o /out/usr/bin/ddsd ./cmd/ddsd \
 && install -d -m 1777 /out/tmp \
 && install -d -m 700 /empty \
 && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /out/etc/ssl/certs/ca-certificates.crt

FROM scratch
COPY --from=build /out/ /
COPY --from=build --chown=65532:65532 /empty /var/lib/ddsd
USER 65532:65532
ENV DDSD_DATA=/var/lib/ddsd
VOLUME /var/lib/ddsd
EXPOSE 8401
ENTRYPOINT ["/usr/bin/ddsd"]
CMD ["serve"]

"""Takes a sliver through half of its life, with Python's own XML-RPC client.

Usage: geni_client.py before|after DIR URL URL URL
DIR has the certificates, credentials and requests. The manifests and the
advertisement are saved there.
"""

import base64
import datetime
import pathlib
import ssl
import sys
import time
import warnings
import xmlrpc.client
import zlib

half, folder, urls = sys.argv[1], pathlib.Path(sys.argv[2]), sys.argv[3:]
SLICE = "urn:publicid:IDN+example.org:lab+slice+demo"
USER = "urn:publicid:IDN+example.org:lab+user+one"
V3 = {"geni_rspec_version": {"type": "GENI", "version": "3"}}


def connect(url, who, tls10=False):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    if tls10:
        warnings.simplefilter("ignore", DeprecationWarning)
        context.set_ciphers("DEFAULT:@SECLEVEL=0")
        context.minimum_version = context.maximum_version = ssl.TLSVersion.TLSv1
    context.load_cert_chain(folder / f"{who}.pem")
    return xmlrpc.client.ServerProxy(url, context=context)


def credential(name, kind="geni_sfa", version="3", binary=False):
    text = (folder / f"{name}.xml").read_text()
    return {"geni_type": kind, "geni_version": version, "geni_value": text.encode() if binary else text}


def value(reply, code=0):
    assert reply["code"]["geni_code"] == code, reply
    return reply["value"]


def states(slivers):
    return [f'{s["geni_allocation_status"]} {s["geni_operational_status"]}'.replace("geni_", "") for s in slivers]


def await_everywhere(*want):
    """Waits until every node shows the slice's slivers in those states."""
    deadline = time.monotonic() + 60
    for node in (a, b, c):
        while True:
            got = states(value(node.Describe([SLICE], creds, V3))["geni_slivers"])
            if got == list(want):
                break
            assert time.monotonic() < deadline, (got, want)
            time.sleep(0.02)


def save(name, rspec, *phrases):
    (folder / name).write_text(rspec)
    for phrase in phrases:
        assert phrase in rspec, (phrase, rspec)


def before():
    version = a.GetVersion()
    assert version["geni_api"] == 3 and value(version)["geni_api_versions"] == {"3": urls[0]}, version
    value(connect(urls[0], "stranger").Allocate(SLICE, creds, request, {}), code=3)

    first = value(a.Allocate(SLICE, creds, request, {}))
    save("manifest-allocated.xml", first["geni_rspec"], 'vlantag="300"')
    await_everywhere("allocated pending_allocation")
    packed = value(b.ListResources(creds, {**V3, "geni_available": True, "geni_compressed": True}))
    save("ad.xml", zlib.decompress(base64.b64decode(packed)).decode(), ">2-299,301-4094<")

    # As geni-lib calls: TLS 1.0, base64 credentials, no RSpec version.
    old = connect(urls[1], "user", tls10=True)
    assert states(value(old.Provision([SLICE], [credential("slice", binary=True)], {}))["geni_slivers"]) == ["provisioned notready"]
    await_everywhere("provisioned notready")

    speaking = [credential("slice"), credential("speaks-for", "geni_abac", "1")]
    value(connect(urls[2], "tool").PerformOperationalAction([SLICE], speaking, "geni_start", {"geni_speaking_for": USER}))
    await_everywhere("provisioned ready")

    # The manifest, edited, is the next request.
    update = value(b.Update([SLICE], creds, first["geni_rspec"].replace("Range>300<", "Range>301<"), {}))
    save("manifest-updating.xml", update["geni_rspec"], 'vlantag="301"', "geni_none")
    value(c.Allocate(SLICE, creds, request.replace("one", "two").replace("300", "400"), {}))
    await_everywhere("updating ready", "allocated pending_allocation")


def after():
    await_everywhere("updating ready", "allocated pending_allocation")
    value(b.Allocate(SLICE, creds, request.replace("one", "three").replace("300", "301"), {}), code=24)
    save("manifest-both.xml", value(c.Provision([SLICE], creds, V3))["geni_rspec"], 'vlantag="301"', 'vlantag="400"')
    await_everywhere("provisioned ready", "provisioned notready")
    sliver = [value(a.Status([SLICE], creds, {}))["geni_slivers"][0]["geni_sliver_urn"]]

    value(a.Update(sliver, creds, request.replace("one", "three").replace("300", "500"), {}))
    await_everywhere("updating ready", "provisioned notready", "allocated pending_allocation")
    value(b.Cancel([SLICE], creds, {}))
    await_everywhere("provisioned ready", "provisioned notready")

    end = datetime.datetime.now(datetime.timezone.utc).replace(microsecond=0) + datetime.timedelta(days=1)
    assert value(b.Renew(sliver, creds, end.isoformat(), {}))[0]["geni_expires"] == end.strftime("%Y-%m-%dT%H:%M:%SZ")
    await_everywhere("provisioned ready", "provisioned notready")
    colleague = connect(urls[2], "colleague")
    value(colleague.PerformOperationalAction(sliver, [credential("delegated")], "geni_stop", {}))
    await_everywhere("provisioned notready", "provisioned notready")

    assert states(value(b.Delete([SLICE], creds, {}))) == ["unallocated pending_allocation"] * 2
    await_everywhere()
    value(a.Status(sliver, creds, {}), code=12)

    example = value(b.Allocate(SLICE, creds, (folder / "manual.xml").read_text(), {}))
    save("manifest-manual.xml", example["geni_rspec"], 'vlantag="300:4')


a, b, c = (connect(url, "user") for url in urls)
creds, request = [credential("slice")], (folder / "request.xml").read_text()
{"before": before, "after": after}[half]()

# A ddsd node. As it stands, it runs alone on loopback and trusts every user of
# this machine. To use a setting, take away the # before it.
#
# Every key is in /usr/share/doc/ddsd/configuration.md. Relative paths start here.
# After a change: ddsd check /etc/ddsd/ddsd.yaml && systemctl reload ddsd

# The node's identifier. Set it before the first start: it cannot change afterwards.
#nsa: urn:ogf:network:example.org:2026:nsa

# These are published to the whole federation.
#name: Example Exchange
#contact: {name: Example NOC, email: noc@example.org}

# The service may write nowhere else.
data: /var/lib/ddsd

# Any address but loopback needs tls and access rules. The url is how peers reach the node.
#listen: 0.0.0.0:8401
#url: https://dds.example.org:8401

# PEM files that the group ddsd can read. "ddsd pki" makes them.
#tls:
#  cert: node.crt
#  key: node.key
#  ca: ca.crt

# Who may do what. A member is a node with which L2VPNs are set up.
#access:
#  rules:
#    - {dn: "CN=dds.example.net,O=Example Federation", roles: [member]}
#    - {dn: "CN=noc,O=Example Federation", roles: [admin]}
#    - {dn: "CN=prometheus,O=Example Federation", roles: [read]}

# Each side names the other.
#peers:
#  - https://dds.example.net:8401

# Agents that run no DDS, by the URL of their NSA description.
#poll:
#  - https://agent.example.com/NSI/discovery.xml

# The networks that this node owns. The driver sim configures no equipment.
#domains:
#  - {topology: example.json, driver: sim}
#  - oxp: https://orchestrator.example.org/api/kytos/sdx

# E-mail about services.
#mail: {server: "smtp.example.org:587", from: ddsd@example.org}

# The level is debug, info, warn or error, and the format text or json.
#log: {level: info, format: text}

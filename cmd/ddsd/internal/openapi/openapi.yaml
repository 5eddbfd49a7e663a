openapi: 3.0.3
info:
  title: ddsd
  version: "1.0"
  description: >-
    The HTTP APIs of a ddsd node. Any node takes any call. A node with access rules wants a client
    certificate or a bearer token; one without trusts every caller. L2VPN, topology and list routes also
    answer with a final slash.
  license: {name: Apache-2.0}
servers:
  - url: /
security:
  - {}
  - bearer: []
tags:
  - {name: L2VPN, description: "SDX service provisioning 1.0, with histories, the merged topology and path previews."}
  - {name: SDX-Controller, description: "The same services in the shapes that sdx-lib and MEICAN expect. Statuses mean what they do under L2VPN."}
  - {name: SDX-LC, description: What an exchange point's orchestrator calls.}
  - {name: DDS, description: "NSI Document Distribution Service 1.0, also served under /dds. The schemas give the JSON form; the XML form, which is the default, follows the standard's schema."}
  - {name: Management, description: "The state of a node and its federation, by the conventions of ETSI GS NFV-SOL 013."}
  - {name: Operations, description: Probes and metrics.}
paths:
  /l2vpn/1.0:
    post:
      tags: [L2VPN]
      operationId: createL2VPN
      summary: Create an L2VPN
      parameters:
        - {$ref: "#/components/parameters/IdempotencyKey"}
      requestBody: {$ref: "#/components/requestBodies/NewL2VPN"}
      responses:
        "201":
          description: Accepted. Read it to follow its status.
          headers: {Location: {$ref: "#/components/headers/Location"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/Created"}}}
        "400": {$ref: "#/components/responses/Invalid"}
        "401": {$ref: "#/components/responses/NotAuthorized"}
        "402": {$ref: "#/components/responses/Incompatible"}
        "409": {$ref: "#/components/responses/Conflict"}
        "410": {$ref: "#/components/responses/QoSUnmet"}
        "411": {$ref: "#/components/responses/BadSchedule"}
        "412": {$ref: "#/components/responses/NoPath"}
        "422": {$ref: "#/components/responses/Unsupported"}
        "503": {$ref: "#/components/responses/Unavailable"}
        default: {$ref: "#/components/responses/Refused"}
    get:
      tags: [L2VPN]
      operationId: listL2VPNs
      summary: List your L2VPNs
      responses:
        "200":
          description: Those that are not archived.
          content: {application/json: {schema: {$ref: "#/components/schemas/L2VPNs"}}}
        "401": {$ref: "#/components/responses/NotAuthorized"}
        default: {$ref: "#/components/responses/Refused"}
  /l2vpn/1.0/archived:
    get:
      tags: [L2VPN]
      operationId: listArchivedL2VPNs
      summary: List your archived L2VPNs
      responses:
        "200":
          description: Those that were deleted or have ended.
          content: {application/json: {schema: {$ref: "#/components/schemas/L2VPNs"}}}
        "401": {$ref: "#/components/responses/NotAuthorized"}
        default: {$ref: "#/components/responses/Refused"}
  /l2vpn/1.0/{service_id}:
    parameters:
      - {$ref: "#/components/parameters/ServiceID"}
    get:
      tags: [L2VPN]
      operationId: getL2VPN
      summary: Read an L2VPN
      responses:
        "200":
          description: The L2VPN, under its id.
          content: {application/json: {schema: {$ref: "#/components/schemas/L2VPNs"}}}
        "401": {description: Not yours. Only a caller with no identity gets an Error as the body.}
        "404": {description: Unknown or archived. There is no body.}
        default: {$ref: "#/components/responses/Refused"}
    patch:
      tags: [L2VPN]
      operationId: changeL2VPN
      summary: Change an L2VPN
      description: A refused change leaves the L2VPN as it was.
      requestBody: {$ref: "#/components/requestBodies/Change"}
      responses:
        "201": {description: Changed. There is no body.}
        "400": {$ref: "#/components/responses/Invalid"}
        "401": {$ref: "#/components/responses/NotAuthorized"}
        "402": {$ref: "#/components/responses/Incompatible"}
        "404": {$ref: "#/components/responses/NotFound"}
        "409": {$ref: "#/components/responses/Conflict"}
        "410": {$ref: "#/components/responses/QoSUnmet"}
        "411": {$ref: "#/components/responses/BadSchedule"}
        "412": {$ref: "#/components/responses/NoPath"}
        "422": {$ref: "#/components/responses/Unsupported"}
        "503": {$ref: "#/components/responses/Unavailable"}
        default: {$ref: "#/components/responses/Refused"}
    delete:
      tags: [L2VPN]
      operationId: deleteL2VPN
      summary: Archive an L2VPN and release all it has
      responses:
        "201": {description: Archived. There is no body.}
        "401": {$ref: "#/components/responses/NotAuthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        "503": {$ref: "#/components/responses/Unavailable"}
        default: {$ref: "#/components/responses/Refused"}
  /l2vpn/1.0/{service_id}/history:
    parameters:
      - {$ref: "#/components/parameters/ServiceID"}
    get:
      tags: [L2VPN]
      operationId: getHistory
      summary: Read the history of an L2VPN, archived or not
      responses:
        "200":
          description: Its events, oldest first.
          content: {application/json: {schema: {$ref: "#/components/schemas/History"}}}
        "401": {$ref: "#/components/responses/NotAuthorized"}
        "404": {$ref: "#/components/responses/NotFound"}
        default: {$ref: "#/components/responses/Refused"}
  /topology:
    get:
      tags: [L2VPN]
      operationId: getTopology
      summary: Read every domain as one SDX 2.0 topology
      responses:
        "200":
          description: Private attributes are left out, except a port's status.
          content: {application/json: {schema: {$ref: "#/components/schemas/Topology"}}}
        "401": {$ref: "#/components/responses/NotAuthorized"}
        default: {$ref: "#/components/responses/Refused"}
  /paths:
    post:
      tags: [L2VPN]
      operationId: previewPath
      summary: Find the path that an L2VPN would take
      requestBody: {$ref: "#/components/requestBodies/Preview"}
      responses:
        "200":
          description: The path. Nothing is reserved.
          content: {application/json: {schema: {$ref: "#/components/schemas/Preview"}}}
        "400": {$ref: "#/components/responses/Invalid"}
        "401": {$ref: "#/components/responses/NotAuthorized"}
        "402": {$ref: "#/components/responses/Incompatible"}
        "409": {$ref: "#/components/responses/Conflict"}
        "410": {$ref: "#/components/responses/QoSUnmet"}
        "411": {$ref: "#/components/responses/BadSchedule"}
        "412": {$ref: "#/components/responses/NoPath"}
        default: {$ref: "#/components/responses/Refused"}
  /SDX-Controller/l2vpn/1.0:
    post:
      tags: [SDX-Controller]
      operationId: createDeployedL2VPN
      summary: Create an L2VPN
      parameters:
        - {$ref: "#/components/parameters/IdempotencyKey"}
      requestBody: {$ref: "#/components/requestBodies/NewL2VPN"}
      responses:
        "201":
          description: Accepted.
          headers: {Location: {$ref: "#/components/headers/Location"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/Acknowledgement"}}}
        "400": {$ref: "#/components/responses/DeployedRefused"}
        "401": {$ref: "#/components/responses/DeployedRefused"}
        "402": {$ref: "#/components/responses/DeployedRefused"}
        "409": {$ref: "#/components/responses/DeployedRefused"}
        "410": {$ref: "#/components/responses/DeployedRefused"}
        "411": {$ref: "#/components/responses/DeployedRefused"}
        "412": {$ref: "#/components/responses/DeployedRefused"}
        "422": {$ref: "#/components/responses/DeployedRefused"}
        "503": {$ref: "#/components/responses/DeployedRefused"}
        default: {$ref: "#/components/responses/DeployedRefused"}
    get:
      tags: [SDX-Controller]
      operationId: listDeployedL2VPNs
      summary: List your L2VPNs
      responses:
        "200":
          description: Those that are not archived.
          content: {application/json: {schema: {$ref: "#/components/schemas/DeployedL2VPNs"}}}
        "401": {$ref: "#/components/responses/DeployedRefused"}
        default: {$ref: "#/components/responses/DeployedRefused"}
  /SDX-Controller/l2vpn/1.0/archived:
    get:
      tags: [SDX-Controller]
      operationId: listDeployedArchivedL2VPNs
      summary: List your archived L2VPNs
      responses:
        "200":
          description: Those that were deleted or have ended.
          content: {application/json: {schema: {$ref: "#/components/schemas/DeployedL2VPNs"}}}
        "401": {$ref: "#/components/responses/DeployedRefused"}
        default: {$ref: "#/components/responses/DeployedRefused"}
  /SDX-Controller/l2vpn/1.0/{service_id}:
    parameters:
      - {$ref: "#/components/parameters/ServiceID"}
    get:
      tags: [SDX-Controller]
      operationId: getDeployedL2VPN
      summary: Read an L2VPN
      responses:
        "200":
          description: The L2VPN, under its id.
          content: {application/json: {schema: {$ref: "#/components/schemas/DeployedL2VPNs"}}}
        "401": {$ref: "#/components/responses/DeployedRefused"}
        "404": {$ref: "#/components/responses/DeployedRefused"}
        default: {$ref: "#/components/responses/DeployedRefused"}
    patch:
      tags: [SDX-Controller]
      operationId: changeDeployedL2VPN
      summary: Change an L2VPN
      description: A time that is sent back as its bare date stays as it is.
      requestBody: {$ref: "#/components/requestBodies/Change"}
      responses:
        "201":
          description: Changed.
          content: {application/json: {schema: {$ref: "#/components/schemas/Acknowledgement"}}}
        "400": {$ref: "#/components/responses/DeployedRefused"}
        "401": {$ref: "#/components/responses/DeployedRefused"}
        "402": {$ref: "#/components/responses/DeployedRefused"}
        "404": {$ref: "#/components/responses/DeployedRefused"}
        "409": {$ref: "#/components/responses/DeployedRefused"}
        "410": {$ref: "#/components/responses/DeployedRefused"}
        "411": {$ref: "#/components/responses/DeployedRefused"}
        "412": {$ref: "#/components/responses/DeployedRefused"}
        "422": {$ref: "#/components/responses/DeployedRefused"}
        "503": {$ref: "#/components/responses/DeployedRefused"}
        default: {$ref: "#/components/responses/DeployedRefused"}
    delete:
      tags: [SDX-Controller]
      operationId: deleteDeployedL2VPN
      summary: Archive an L2VPN and release all it has
      responses:
        "200":
          description: Archived.
          content: {application/json: {schema: {type: string, enum: [OK]}}}
        "401": {$ref: "#/components/responses/DeployedRefused"}
        "404": {$ref: "#/components/responses/DeployedRefused"}
        "503": {$ref: "#/components/responses/DeployedRefused"}
        default: {$ref: "#/components/responses/DeployedRefused"}
  /SDX-Controller/l2vpn/1.0/{service_id}/archived:
    parameters:
      - {$ref: "#/components/parameters/ServiceID"}
    get:
      tags: [SDX-Controller]
      operationId: getDeployedHistory
      summary: Read the history of an L2VPN, archived or not
      responses:
        "200":
          description: Its events, oldest first.
          content: {application/json: {schema: {$ref: "#/components/schemas/DeployedHistory"}}}
        "401": {$ref: "#/components/responses/DeployedRefused"}
        "404": {$ref: "#/components/responses/DeployedRefused"}
        default: {$ref: "#/components/responses/DeployedRefused"}
  /SDX-Controller/topology:
    get:
      tags: [SDX-Controller]
      operationId: getDeployedTopology
      summary: Read every domain as one topology
      responses:
        "200":
          description: The topology.
          content: {application/json: {schema: {$ref: "#/components/schemas/Topology"}}}
        "204": {description: No domain is known.}
        "401": {$ref: "#/components/responses/DeployedRefused"}
        default: {$ref: "#/components/responses/DeployedRefused"}
  /SDX-Controller/topology/domain:
    get:
      tags: [SDX-Controller]
      operationId: getDeployedDomains
      summary: List the domains
      responses:
        "200":
          description: A domain is UP while its topology has not expired.
          content: {application/json: {schema: {type: object, additionalProperties: {type: string, enum: [UP, UNKNOWN]}}}}
        "401": {$ref: "#/components/responses/DeployedRefused"}
        default: {$ref: "#/components/responses/DeployedRefused"}
  /SDX-LC/2.0.0/topology:
    post:
      tags: [SDX-LC]
      operationId: pushTopology
      summary: Push a domain's topology
      description: The body is believed only from an admin. From others it brings the next pull forward.
      security: []
      requestBody: {$ref: "#/components/requestBodies/PushedTopology"}
      responses:
        "200":
          description: Taken.
          content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
        "400":
          description: Not a topology of an orchestrator that this node drives.
          content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
        default: {$ref: "#/components/responses/Refused"}
  /:
    get:
      tags: [DDS]
      operationId: getAll
      summary: Read your subscriptions and all documents
      parameters:
        - {$ref: "#/components/parameters/IfModifiedSince"}
      responses:
        "200": {$ref: "#/components/responses/Collection"}
        "304": {$ref: "#/components/responses/NotModified"}
        "401": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
  /documents:
    get:
      tags: [DDS]
      operationId: getDocuments
      summary: List documents
      parameters:
        - {$ref: "#/components/parameters/NSAQuery"}
        - {$ref: "#/components/parameters/TypeQuery"}
        - {$ref: "#/components/parameters/IDQuery"}
        - {$ref: "#/components/parameters/Summary"}
        - {$ref: "#/components/parameters/Tombstones"}
        - {$ref: "#/components/parameters/IfModifiedSince"}
      responses:
        "200": {$ref: "#/components/responses/Documents"}
        "304": {$ref: "#/components/responses/NotModified"}
        "400": {$ref: "#/components/responses/DDSError"}
        "401": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
    post:
      tags: [DDS]
      operationId: addDocument
      summary: Publish a new document
      requestBody: {$ref: "#/components/requestBodies/Document"}
      responses:
        "201": {$ref: "#/components/responses/Document"}
        "400": {$ref: "#/components/responses/DDSError"}
        "401": {$ref: "#/components/responses/DDSError"}
        "403": {$ref: "#/components/responses/DDSError"}
        "409": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
  /documents/{nsa}:
    parameters:
      - {$ref: "#/components/parameters/NSA"}
    get:
      tags: [DDS]
      operationId: getDocumentsOfNSA
      summary: List an agent's documents
      parameters:
        - {$ref: "#/components/parameters/TypeQuery"}
        - {$ref: "#/components/parameters/IDQuery"}
        - {$ref: "#/components/parameters/Summary"}
        - {$ref: "#/components/parameters/Tombstones"}
        - {$ref: "#/components/parameters/IfModifiedSince"}
      responses:
        "200": {$ref: "#/components/responses/Documents"}
        "304": {$ref: "#/components/responses/NotModified"}
        "400": {$ref: "#/components/responses/DDSError"}
        "401": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
  /documents/{nsa}/{type}:
    parameters:
      - {$ref: "#/components/parameters/NSA"}
      - {$ref: "#/components/parameters/Type"}
    get:
      tags: [DDS]
      operationId: getDocumentsOfType
      summary: List an agent's documents of one type
      parameters:
        - {$ref: "#/components/parameters/IDQuery"}
        - {$ref: "#/components/parameters/Summary"}
        - {$ref: "#/components/parameters/Tombstones"}
        - {$ref: "#/components/parameters/IfModifiedSince"}
      responses:
        "200": {$ref: "#/components/responses/Documents"}
        "304": {$ref: "#/components/responses/NotModified"}
        "400": {$ref: "#/components/responses/DDSError"}
        "401": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
  /documents/{nsa}/{type}/{id}:
    parameters:
      - {$ref: "#/components/parameters/NSA"}
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/ID"}
    get:
      tags: [DDS]
      operationId: getDocument
      summary: Read a document
      parameters:
        - {$ref: "#/components/parameters/Tombstones"}
        - {$ref: "#/components/parameters/IfModifiedSince"}
      responses:
        "200": {$ref: "#/components/responses/Document"}
        "304": {$ref: "#/components/responses/NotModified"}
        "401": {$ref: "#/components/responses/DDSError"}
        "404": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
    put:
      tags: [DDS]
      operationId: updateDocument
      summary: Publish a later version
      requestBody: {$ref: "#/components/requestBodies/Document"}
      responses:
        "200": {$ref: "#/components/responses/Document"}
        "400": {$ref: "#/components/responses/DDSError"}
        "401": {$ref: "#/components/responses/DDSError"}
        "403": {$ref: "#/components/responses/DDSError"}
        "404": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
    delete:
      tags: [DDS]
      operationId: deleteDocument
      summary: Publish a version that expires now
      responses:
        "200": {$ref: "#/components/responses/Document"}
        "401": {$ref: "#/components/responses/DDSError"}
        "403": {$ref: "#/components/responses/DDSError"}
        "404": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
  /local:
    get:
      tags: [DDS]
      operationId: getLocalDocuments
      summary: List this node's documents
      parameters:
        - {$ref: "#/components/parameters/TypeQuery"}
        - {$ref: "#/components/parameters/IDQuery"}
        - {$ref: "#/components/parameters/Summary"}
        - {$ref: "#/components/parameters/Tombstones"}
        - {$ref: "#/components/parameters/IfModifiedSince"}
      responses:
        "200": {$ref: "#/components/responses/Documents"}
        "304": {$ref: "#/components/responses/NotModified"}
        "400": {$ref: "#/components/responses/DDSError"}
        "401": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
    post:
      tags: [DDS]
      operationId: addLocalDocument
      summary: Publish a new document of this node's NSA
      requestBody: {$ref: "#/components/requestBodies/Document"}
      responses:
        "201": {$ref: "#/components/responses/Document"}
        "400": {$ref: "#/components/responses/DDSError"}
        "401": {$ref: "#/components/responses/DDSError"}
        "403": {$ref: "#/components/responses/DDSError"}
        "409": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
  /local/{type}:
    parameters:
      - {$ref: "#/components/parameters/Type"}
    get:
      tags: [DDS]
      operationId: getLocalDocumentsOfType
      summary: List this node's documents of one type
      parameters:
        - {$ref: "#/components/parameters/IDQuery"}
        - {$ref: "#/components/parameters/Summary"}
        - {$ref: "#/components/parameters/Tombstones"}
        - {$ref: "#/components/parameters/IfModifiedSince"}
      responses:
        "200": {$ref: "#/components/responses/Documents"}
        "304": {$ref: "#/components/responses/NotModified"}
        "400": {$ref: "#/components/responses/DDSError"}
        "401": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
  /local/{type}/{id}:
    parameters:
      - {$ref: "#/components/parameters/Type"}
      - {$ref: "#/components/parameters/ID"}
    get:
      tags: [DDS]
      operationId: getLocalDocument
      summary: Read a document
      parameters:
        - {$ref: "#/components/parameters/IfModifiedSince"}
      responses:
        "200": {$ref: "#/components/responses/Document"}
        "304": {$ref: "#/components/responses/NotModified"}
        "401": {$ref: "#/components/responses/DDSError"}
        "404": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
    put:
      tags: [DDS]
      operationId: updateLocalDocument
      summary: Publish a later version
      requestBody: {$ref: "#/components/requestBodies/Document"}
      responses:
        "200": {$ref: "#/components/responses/Document"}
        "400": {$ref: "#/components/responses/DDSError"}
        "401": {$ref: "#/components/responses/DDSError"}
        "403": {$ref: "#/components/responses/DDSError"}
        "404": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
    delete:
      tags: [DDS]
      operationId: deleteLocalDocument
      summary: Publish a version that expires now
      responses:
        "200": {$ref: "#/components/responses/Document"}
        "401": {$ref: "#/components/responses/DDSError"}
        "403": {$ref: "#/components/responses/DDSError"}
        "404": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
  /subscriptions:
    get:
      tags: [DDS]
      operationId: getSubscriptions
      summary: List your subscriptions
      parameters:
        - {$ref: "#/components/parameters/RequesterID"}
        - {$ref: "#/components/parameters/IfModifiedSince"}
      responses:
        "200": {$ref: "#/components/responses/Subscriptions"}
        "304": {$ref: "#/components/responses/NotModified"}
        "401": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
    post:
      tags: [DDS]
      operationId: addSubscription
      summary: Subscribe
      description: Matching documents are posted to the callback as notifications, which must answer 202.
      requestBody: {$ref: "#/components/requestBodies/Subscription"}
      responses:
        "201": {$ref: "#/components/responses/Subscription"}
        "400": {$ref: "#/components/responses/DDSError"}
        "401": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
  /subscriptions/{id}:
    parameters:
      - {$ref: "#/components/parameters/ID"}
    get:
      tags: [DDS]
      operationId: getSubscription
      summary: Read a subscription
      parameters:
        - {$ref: "#/components/parameters/IfModifiedSince"}
      responses:
        "200": {$ref: "#/components/responses/Subscription"}
        "304": {$ref: "#/components/responses/NotModified"}
        "401": {$ref: "#/components/responses/DDSError"}
        "404": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
    put:
      tags: [DDS]
      operationId: editSubscription
      summary: Replace a subscription
      requestBody: {$ref: "#/components/requestBodies/Subscription"}
      responses:
        "200": {$ref: "#/components/responses/Subscription"}
        "400": {$ref: "#/components/responses/DDSError"}
        "401": {$ref: "#/components/responses/DDSError"}
        "404": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
    delete:
      tags: [DDS]
      operationId: deleteSubscription
      summary: End a subscription
      responses:
        "204": {description: Ended.}
        "401": {$ref: "#/components/responses/DDSError"}
        "404": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
  /notifications:
    post:
      tags: [DDS]
      operationId: notify
      summary: Deliver documents for a subscription that this node holds
      requestBody: {$ref: "#/components/requestBodies/Notifications"}
      responses:
        "202": {description: Stored.}
        "400": {$ref: "#/components/responses/DDSError"}
        "401": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
  /ping:
    get:
      tags: [DDS]
      operationId: ping
      summary: Check that the provider answers
      responses:
        "200": {description: There is no body.}
        "401": {$ref: "#/components/responses/DDSError"}
        default: {$ref: "#/components/responses/DDSError"}
  /livez:
    get:
      tags: [Operations]
      operationId: live
      summary: Check that the process answers
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
        default: {$ref: "#/components/responses/Text"}
  /readyz:
    get:
      tags: [Operations]
      operationId: ready
      summary: Check that the node takes writes
      description: A 503 says why it does not.
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
        "503": {$ref: "#/components/responses/Text"}
        default: {$ref: "#/components/responses/Text"}
  /metrics:
    get:
      tags: [Operations]
      operationId: metrics
      summary: Read the Prometheus metrics
      responses:
        "200": {$ref: "#/components/responses/Text"}
        "401": {$ref: "#/components/responses/Text"}
        default: {$ref: "#/components/responses/Text"}
  /backup:
    get:
      tags: [Operations]
      operationId: backup
      summary: Read one snapshot of the node's data, as an admin
      responses:
        "200":
          description: What `ddsd restore` reads. If the node fails meanwhile, the reply breaks off.
          content: {application/octet-stream: {}}
        "401": {$ref: "#/components/responses/Text"}
        default: {$ref: "#/components/responses/Text"}
  /openapi.yaml:
    get:
      tags: [Operations]
      operationId: describe
      summary: Read this description
      security: []
      responses:
        "200":
          description: This document.
          content: {application/yaml: {}}
        default: {$ref: "#/components/responses/Text"}
  /mgmt/api_versions:
    get:
      tags: [Management]
      operationId: mgmtVersions
      summary: List the versions of the management API
      responses:
        "200":
          description: The versions.
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtAPIVersionInformation"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/api_versions:
    get:
      tags: [Management]
      operationId: mgmtV1Versions
      summary: List the versions under /mgmt/v1
      responses:
        "200":
          description: The versions.
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtAPIVersionInformation"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/node:
    get:
      tags: [Management]
      operationId: mgmtGetNode
      summary: Read the state and problems of this node
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
      responses:
        "200":
          description: The node.
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtNode"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/peers:
    get:
      tags: [Management]
      operationId: mgmtListPeers
      summary: List the peers, with their state and lag
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtFilter"}
        - {$ref: "#/components/parameters/MgmtAllFields"}
        - {$ref: "#/components/parameters/MgmtFields"}
        - {$ref: "#/components/parameters/MgmtExcludeFields"}
        - {$ref: "#/components/parameters/MgmtExcludeDefault"}
        - {$ref: "#/components/parameters/MgmtMarker"}
      responses:
        "200":
          description: One page.
          headers: {Link: {$ref: "#/components/headers/MgmtLink"}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/MgmtPeer"}}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
    post:
      tags: [Management]
      operationId: mgmtAddPeer
      summary: Add a peer
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/MgmtPeerRequest"}}}}
      responses:
        "201":
          description: Added, and kept across restarts.
          headers: {Location: {$ref: "#/components/headers/Location"}, ETag: {$ref: "#/components/headers/MgmtETag"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtPeer"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/peers/{id}:
    get:
      tags: [Management]
      operationId: mgmtGetPeer
      summary: Read a peer
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtID"}
        - {$ref: "#/components/parameters/MgmtIfMatch"}
        - {$ref: "#/components/parameters/MgmtIfUnmodifiedSince"}
      responses:
        "200":
          description: The peer, with every attribute.
          headers: {ETag: {$ref: "#/components/headers/MgmtETag"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtPeer"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
    delete:
      tags: [Management]
      operationId: mgmtRemovePeer
      summary: Remove a peer that was added through this API
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtID"}
        - {$ref: "#/components/parameters/MgmtIfMatch"}
        - {$ref: "#/components/parameters/MgmtIfUnmodifiedSince"}
      responses:
        "204":
          description: Removed.
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/peers/{id}/resync:
    post:
      tags: [Management]
      operationId: mgmtResyncPeer
      summary: Audit a peer and compare its documents now
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtID"}
        - {$ref: "#/components/parameters/MgmtIfMatch"}
        - {$ref: "#/components/parameters/MgmtIfUnmodifiedSince"}
      responses:
        "202":
          description: Begun.
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/documents:
    get:
      tags: [Management]
      operationId: mgmtListDocuments
      summary: List the documents, without their content
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtFilter"}
        - {$ref: "#/components/parameters/MgmtAllFields"}
        - {$ref: "#/components/parameters/MgmtFields"}
        - {$ref: "#/components/parameters/MgmtExcludeFields"}
        - {$ref: "#/components/parameters/MgmtExcludeDefault"}
        - {$ref: "#/components/parameters/MgmtMarker"}
      responses:
        "200":
          description: One page.
          headers: {Link: {$ref: "#/components/headers/MgmtLink"}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/MgmtDocument"}}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/documents/{id}:
    get:
      tags: [Management]
      operationId: mgmtGetDocument
      summary: Read a document
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtID"}
        - {$ref: "#/components/parameters/MgmtIfMatch"}
        - {$ref: "#/components/parameters/MgmtIfUnmodifiedSince"}
      responses:
        "200":
          description: The document, with every attribute.
          headers: {ETag: {$ref: "#/components/headers/MgmtETag"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtDocument"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/domains:
    get:
      tags: [Management]
      operationId: mgmtListDomains
      summary: List the domains
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtFilter"}
        - {$ref: "#/components/parameters/MgmtAllFields"}
        - {$ref: "#/components/parameters/MgmtFields"}
        - {$ref: "#/components/parameters/MgmtExcludeFields"}
        - {$ref: "#/components/parameters/MgmtExcludeDefault"}
        - {$ref: "#/components/parameters/MgmtMarker"}
      responses:
        "200":
          description: One page.
          headers: {Link: {$ref: "#/components/headers/MgmtLink"}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/MgmtDomain"}}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/domains/{id}:
    get:
      tags: [Management]
      operationId: mgmtGetDomain
      summary: Read a domain
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtID"}
        - {$ref: "#/components/parameters/MgmtIfMatch"}
        - {$ref: "#/components/parameters/MgmtIfUnmodifiedSince"}
      responses:
        "200":
          description: The domain, with every attribute.
          headers: {ETag: {$ref: "#/components/headers/MgmtETag"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtDomain"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/ports:
    get:
      tags: [Management]
      operationId: mgmtListPorts
      summary: List the ports, with their free VLANs
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtFilter"}
        - {$ref: "#/components/parameters/MgmtAllFields"}
        - {$ref: "#/components/parameters/MgmtFields"}
        - {$ref: "#/components/parameters/MgmtExcludeFields"}
        - {$ref: "#/components/parameters/MgmtExcludeDefault"}
        - {$ref: "#/components/parameters/MgmtMarker"}
      responses:
        "200":
          description: One page.
          headers: {Link: {$ref: "#/components/headers/MgmtLink"}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/MgmtPort"}}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/ports/{id}:
    get:
      tags: [Management]
      operationId: mgmtGetPort
      summary: Read a port
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtID"}
        - {$ref: "#/components/parameters/MgmtIfMatch"}
        - {$ref: "#/components/parameters/MgmtIfUnmodifiedSince"}
      responses:
        "200":
          description: The port, with every attribute.
          headers: {ETag: {$ref: "#/components/headers/MgmtETag"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtPort"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/reservations:
    get:
      tags: [Management]
      operationId: mgmtListReservations
      summary: List your entries in this node's ledgers
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtFilter"}
        - {$ref: "#/components/parameters/MgmtAllFields"}
        - {$ref: "#/components/parameters/MgmtFields"}
        - {$ref: "#/components/parameters/MgmtExcludeFields"}
        - {$ref: "#/components/parameters/MgmtExcludeDefault"}
        - {$ref: "#/components/parameters/MgmtMarker"}
      responses:
        "200":
          description: One page.
          headers: {Link: {$ref: "#/components/headers/MgmtLink"}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/MgmtReservation"}}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/reservations/{id}:
    get:
      tags: [Management]
      operationId: mgmtGetReservation
      summary: Read a reservation
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtID"}
        - {$ref: "#/components/parameters/MgmtIfMatch"}
        - {$ref: "#/components/parameters/MgmtIfUnmodifiedSince"}
      responses:
        "200":
          description: The reservation, with every attribute.
          headers: {ETag: {$ref: "#/components/headers/MgmtETag"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtReservation"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/services:
    get:
      tags: [Management]
      operationId: mgmtListServices
      summary: List your services, archived ones too
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtFilter"}
        - {$ref: "#/components/parameters/MgmtAllFields"}
        - {$ref: "#/components/parameters/MgmtFields"}
        - {$ref: "#/components/parameters/MgmtExcludeFields"}
        - {$ref: "#/components/parameters/MgmtExcludeDefault"}
        - {$ref: "#/components/parameters/MgmtMarker"}
      responses:
        "200":
          description: One page.
          headers: {Link: {$ref: "#/components/headers/MgmtLink"}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/MgmtService"}}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/services/{id}:
    get:
      tags: [Management]
      operationId: mgmtGetService
      summary: Read a service
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtID"}
        - {$ref: "#/components/parameters/MgmtIfMatch"}
        - {$ref: "#/components/parameters/MgmtIfUnmodifiedSince"}
      responses:
        "200":
          description: The service, with every attribute.
          headers: {ETag: {$ref: "#/components/headers/MgmtETag"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtService"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/services/{id}/history:
    get:
      tags: [Management]
      operationId: mgmtListHistory
      summary: List a service's events, oldest first
      parameters:
        - {$ref: "#/components/parameters/MgmtID"}
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtFilter"}
        - {$ref: "#/components/parameters/MgmtAllFields"}
        - {$ref: "#/components/parameters/MgmtFields"}
        - {$ref: "#/components/parameters/MgmtExcludeFields"}
        - {$ref: "#/components/parameters/MgmtExcludeDefault"}
        - {$ref: "#/components/parameters/MgmtMarker"}
      responses:
        "200":
          description: One page.
          headers: {Link: {$ref: "#/components/headers/MgmtLink"}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/MgmtEvent"}}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/adoptions:
    post:
      tags: [Management]
      operationId: mgmtAdopt
      summary: Take over the services of a home that is gone for good
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/MgmtAdoptionRequest"}}}}
      responses:
        "200":
          description: This node is now their home.
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtAdoption"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/subscriptions:
    get:
      tags: [Management]
      operationId: mgmtListSubscriptions
      summary: List your subscriptions
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtFilter"}
        - {$ref: "#/components/parameters/MgmtAllFields"}
        - {$ref: "#/components/parameters/MgmtFields"}
        - {$ref: "#/components/parameters/MgmtExcludeFields"}
        - {$ref: "#/components/parameters/MgmtExcludeDefault"}
        - {$ref: "#/components/parameters/MgmtMarker"}
      responses:
        "200":
          description: One page.
          headers: {Link: {$ref: "#/components/headers/MgmtLink"}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/MgmtSubscription"}}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
    post:
      tags: [Management]
      operationId: mgmtAddSubscription
      summary: Add a subscription
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/MgmtSubscriptionRequest"}}}}
      callbacks:
        notification:
          "{$request.body#/callbackUri}":
            get:
              summary: Test the listener, before the subscription is made
              responses: {"204": {description: Expected.}}
            post:
              summary: Tell of a change
              requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/MgmtNotification"}}}}
              responses: {"204": {description: Received. Anything but a 2xx is retried.}}
      responses:
        "201":
          description: Added, and kept across restarts.
          headers: {Location: {$ref: "#/components/headers/Location"}, ETag: {$ref: "#/components/headers/MgmtETag"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtSubscription"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
  /mgmt/v1/subscriptions/{id}:
    get:
      tags: [Management]
      operationId: mgmtGetSubscription
      summary: Read a subscription
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtID"}
        - {$ref: "#/components/parameters/MgmtIfMatch"}
        - {$ref: "#/components/parameters/MgmtIfUnmodifiedSince"}
      responses:
        "200":
          description: The subscription, with every attribute.
          headers: {ETag: {$ref: "#/components/headers/MgmtETag"}}
          content: {application/json: {schema: {$ref: "#/components/schemas/MgmtSubscription"}}}
        default: {$ref: "#/components/responses/ProblemDetails"}
    delete:
      tags: [Management]
      operationId: mgmtRemoveSubscription
      summary: Remove a subscription
      parameters:
        - {$ref: "#/components/parameters/MgmtVersion"}
        - {$ref: "#/components/parameters/MgmtID"}
        - {$ref: "#/components/parameters/MgmtIfMatch"}
        - {$ref: "#/components/parameters/MgmtIfUnmodifiedSince"}
      responses:
        "204":
          description: Removed.
        default: {$ref: "#/components/responses/ProblemDetails"}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, bearerFormat: JWT}
  headers:
    Location: {description: The new resource., required: true, schema: {type: string}}
    MgmtETag: {description: For If-Match., schema: {type: string}}
    MgmtLink: {description: 'The next page, as rel="next", if there is one.', schema: {type: string}}
  parameters:
    ServiceID: {name: service_id, in: path, required: true, schema: {type: string, format: uuid}}
    IdempotencyKey: {name: Idempotency-Key, in: header, schema: {type: string}, description: A repeat with the same key and body gets the first result.}
    NSA: {name: nsa, in: path, required: true, schema: {type: string}}
    Type: {name: type, in: path, required: true, schema: {type: string}}
    ID: {name: id, in: path, required: true, schema: {type: string}}
    NSAQuery: {name: nsa, in: query, schema: {type: string}}
    TypeQuery: {name: type, in: query, schema: {type: string}}
    IDQuery: {name: id, in: query, schema: {type: string}}
    RequesterID: {name: requesterId, in: query, schema: {type: string}}
    Summary: {name: summary, in: query, schema: {type: boolean}, description: Leave out content and signature.}
    Tombstones: {name: tombstones, in: query, schema: {type: boolean}, description: Add deleted and expired documents.}
    IfModifiedSince: {name: If-Modified-Since, in: header, schema: {type: string}, description: The Last-Modified of the last reply.}
    MgmtVersion: {name: Version, in: header, required: true, description: "The version of the API.", schema: {type: string, example: 1.0.0}}
    MgmtID: {name: id, in: path, required: true, description: "The item's id.", schema: {type: string}}
    MgmtFilter: {name: filter, in: query, description: "Expressions such as (eq,segments/state,failed), joined by semicolons.", schema: {type: string}}
    MgmtAllFields: {name: all_fields, in: query, allowEmptyValue: true, description: "A flag: show every attribute.", schema: {type: string}}
    MgmtFields: {name: fields, in: query, description: "The optional structures and arrays to show, joined by commas.", schema: {type: string}}
    MgmtExcludeFields: {name: exclude_fields, in: query, description: "The optional structures and arrays to leave out, joined by commas.", schema: {type: string}}
    MgmtExcludeDefault: {name: exclude_default, in: query, allowEmptyValue: true, description: "A flag: leave out the default set, apart from what fields names.", schema: {type: string}}
    MgmtMarker: {name: nextpage_opaque_marker, in: query, description: "From the Link header of the page before.", schema: {type: string}}
    MgmtIfMatch: {name: If-Match, in: header, description: "ETags, or *. If none is current, the answer is 412.", schema: {type: string}}
    MgmtIfUnmodifiedSince: {name: If-Unmodified-Since, in: header, description: "An HTTP date. If the item has changed since, the answer is 412.", schema: {type: string}}
  requestBodies:
    NewL2VPN:
      required: true
      content:
        application/json:
          schema: {allOf: [{$ref: "#/components/schemas/Attributes"}, {required: [name, endpoints]}]}
          example:
            name: Telescope to archive
            endpoints:
              - {port_id: "urn:sdx:port:north.example.org:sw1:1", vlan: "300"}
              - {port_id: "urn:sdx:port:south.example.org:sw1:1", vlan: any}
    Change:
      required: true
      content: {application/json: {schema: {$ref: "#/components/schemas/Attributes"}, example: {state: disabled}}}
    Preview:
      required: true
      content: {application/json: {schema: {allOf: [{$ref: "#/components/schemas/Attributes"}, {required: [endpoints]}]}}}
    PushedTopology:
      required: true
      content: {application/json: {schema: {type: object, description: One domain in SDX 2.0 form.}}}
    Document:
      required: true
      content:
        application/xml: {}
        application/json: {schema: {$ref: "#/components/schemas/Document"}}
    Subscription:
      required: true
      content:
        application/xml: {}
        application/json: {schema: {$ref: "#/components/schemas/SubscriptionRequest"}}
    Notifications:
      required: true
      content:
        application/xml: {}
        application/json: {schema: {$ref: "#/components/schemas/Notifications"}}
  responses:
    Invalid:
      description: The request is wrong as written. The description names the attribute.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    NotAuthorized:
      description: The caller lacks the role, or the L2VPN is another user's.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    Incompatible:
      description: A domain does not advertise this kind of L2VPN.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    NotFound:
      description: There is no such L2VPN.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    Conflict:
      description: An endpoint is in use.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    QoSUnmet:
      description: No path meets the strict limits.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    BadSchedule:
      description: The end has passed, or a new start is more than 5 minutes past.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    NoPath:
      description: No path joins the endpoints.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    Unsupported:
      description: A domain's driver cannot build it.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    Unavailable:
      description: This node is not ready, or the home or a domain did not answer.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    Refused:
      description: Any other refusal, such as 403, 413, 415, 429 or 507.
      content: {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
    DeployedRefused:
      description: A refusal.
      content: {application/json: {schema: {$ref: "#/components/schemas/DeployedError"}}}
    Document:
      description: The document as stored.
      content:
        application/xml: {}
        application/json: {schema: {$ref: "#/components/schemas/Document"}}
    Documents:
      description: The documents that match.
      content:
        application/xml: {}
        application/json: {schema: {$ref: "#/components/schemas/Documents"}}
    Subscription:
      description: The subscription.
      content:
        application/xml: {}
        application/json: {schema: {$ref: "#/components/schemas/Subscription"}}
    Subscriptions:
      description: The subscriptions.
      content:
        application/xml: {}
        application/json: {schema: {$ref: "#/components/schemas/Subscriptions"}}
    Collection:
      description: All that you may read.
      content:
        application/xml: {}
        application/json: {schema: {$ref: "#/components/schemas/Collection"}}
    DDSError:
      description: A refusal. The description names the cause.
      content:
        application/xml: {}
        application/json: {schema: {$ref: "#/components/schemas/DDSError"}}
    NotModified: {description: Nothing has changed.}
    Text:
      description: Plain text.
      content: {text/plain: {schema: {type: string}}}
    ProblemDetails:
      description: Refused or failed; detail says why.
      content: {application/problem+json: {schema: {$ref: "#/components/schemas/ProblemDetails"}}}
  schemas:
    Error:
      type: object
      additionalProperties: false
      required: [description]
      properties:
        description: {type: string}
    Created:
      type: object
      additionalProperties: false
      required: [service_id]
      properties:
        service_id: {$ref: "#/components/schemas/ServiceID"}
    ServiceID: {type: string, format: uuid}
    Name: {type: string, minLength: 1, maxLength: 50}
    Description: {type: string, maxLength: 255}
    State: {type: string, enum: [enabled, disabled]}
    Status: {type: string, enum: [up, down, error, under provisioning, maintenance]}
    DateOrZero: {type: string, pattern: '^(0|\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ)$', description: "A time in UTC, or 0 for never."}
    Strings: {type: array, items: {type: string}}
    Endpoints: {type: array, minItems: 2, items: {$ref: "#/components/schemas/Endpoint"}}
    Endpoint:
      type: object
      additionalProperties: false
      required: [port_id, vlan]
      properties:
        port_id: {type: string}
        vlan: {type: string, pattern: '^(\d+(:\d+)?|any|untagged|all)$', description: "Tags run from 1 to 4095. Any reads back as the chosen tag."}
    Emails: {type: array, maxItems: 10, items: {type: object, additionalProperties: false, required: [email], properties: {email: {type: string}}}}
    Scheduling:
      type: object
      additionalProperties: false
      properties:
        start_time: {type: string, description: "ISO 8601. Absent or empty means now."}
        end_time: {type: string, description: "ISO 8601. Absent or empty means never."}
    QoS:
      type: object
      additionalProperties: false
      properties:
        min_bw: {$ref: "#/components/schemas/Bandwidth"}
        max_delay: {$ref: "#/components/schemas/Delay"}
        max_number_oxps: {$ref: "#/components/schemas/DomainCount"}
    Bandwidth:
      description: In Gbit/s.
      type: object
      additionalProperties: false
      required: [value]
      properties:
        value: {type: number, minimum: 0, maximum: 100, description: "A whole number in requests."}
        strict: {type: boolean, default: false}
    Delay:
      description: In ms, between any two endpoints.
      type: object
      additionalProperties: false
      required: [value]
      properties:
        value: {type: number, minimum: 0, maximum: 1000, description: "A whole number in requests."}
        strict: {type: boolean, default: false}
    DomainCount:
      description: The number of domains on the path.
      type: object
      additionalProperties: false
      required: [value]
      properties:
        value: {type: number, minimum: 1, maximum: 100, description: "A whole number in requests."}
        strict: {type: boolean, default: false}
    Attributes:
      description: What a user sets. The other members of an L2VPN are ignored, and any further one is refused.
      type: object
      properties:
        name: {$ref: "#/components/schemas/Name"}
        endpoints: {$ref: "#/components/schemas/Endpoints"}
        description: {$ref: "#/components/schemas/Description"}
        notifications: {$ref: "#/components/schemas/Emails"}
        scheduling: {$ref: "#/components/schemas/Scheduling"}
        qos_metrics: {$ref: "#/components/schemas/QoS"}
        state: {$ref: "#/components/schemas/State"}
    L2VPN:
      type: object
      additionalProperties: false
      required: [service_id, name, endpoints, state, ownership, creation_date, last_modified, archived_date, status, counters_location, current_path, oxp_service_ids, home, domains, simulated]
      properties:
        service_id: {$ref: "#/components/schemas/ServiceID"}
        name: {$ref: "#/components/schemas/Name"}
        endpoints: {$ref: "#/components/schemas/Endpoints"}
        description: {$ref: "#/components/schemas/Description"}
        notifications: {$ref: "#/components/schemas/Emails"}
        scheduling: {$ref: "#/components/schemas/Scheduling"}
        qos_metrics: {$ref: "#/components/schemas/QoS"}
        state: {$ref: "#/components/schemas/State"}
        ownership: {type: string}
        creation_date: {type: string, format: date-time}
        last_modified: {$ref: "#/components/schemas/DateOrZero"}
        archived_date: {$ref: "#/components/schemas/DateOrZero"}
        status: {$ref: "#/components/schemas/Status"}
        status_reason: {type: string, description: "Given for every status but up."}
        counters_location: {type: string}
        current_path: {$ref: "#/components/schemas/Strings"}
        oxp_service_ids: {type: object, additionalProperties: {$ref: "#/components/schemas/Strings"}}
        qos_missed: {$ref: "#/components/schemas/Strings"}
        home: {type: string, description: "The NSA of the node that looks after it."}
        domains: {type: array, items: {$ref: "#/components/schemas/Share"}}
        simulated: {type: boolean, description: "Some domain on the path configures no equipment."}
    L2VPNs: {type: object, description: Keyed by service_id., additionalProperties: {$ref: "#/components/schemas/L2VPN"}}
    Share:
      description: One domain's progress.
      type: object
      additionalProperties: false
      required: [domain, state]
      properties:
        domain: {type: string}
        state: {type: string, enum: [unanswered, waiting, refused, lapsed, held, committed, active, failed, releasing, archived]}
        driver: {type: string}
    History:
      type: object
      additionalProperties: false
      required: [service_id, history]
      properties:
        service_id: {$ref: "#/components/schemas/ServiceID"}
        history: {type: array, items: {$ref: "#/components/schemas/Event"}}
    Event:
      type: object
      additionalProperties: false
      required: [number, time, actor, event]
      properties:
        number: {type: integer, minimum: 1}
        time: {type: string, format: date-time}
        actor: {type: string, description: "The caller, or the home's NSA."}
        event: {type: string, enum: [created, changed, status, rerouted, staged, adopted, archived]}
        detail: {type: string}
        changes: {type: array, items: {$ref: "#/components/schemas/Difference"}}
    Difference:
      type: object
      additionalProperties: false
      required: [attribute, from, to]
      properties:
        attribute: {type: string}
        from: {type: string}
        to: {type: string}
    Preview:
      type: object
      additionalProperties: false
      required: [current_path, domains, endpoints, ports, delay]
      properties:
        current_path: {$ref: "#/components/schemas/Strings"}
        domains: {$ref: "#/components/schemas/Strings"}
        endpoints: {$ref: "#/components/schemas/Endpoints"}
        ports: {$ref: "#/components/schemas/Endpoints"}
        delay: {type: number, description: "In ms."}
        qos_missed: {$ref: "#/components/schemas/Strings"}
        unprovisioned_domains: {$ref: "#/components/schemas/Strings"}
    Topology:
      type: object
      additionalProperties: false
      required: [id, name, version, model_version, timestamp, services, nodes, links, domains, problems]
      properties:
        id: {type: string}
        name: {type: string}
        version: {oneOf: [{type: integer}, {type: string}], description: Rises with every change. A string under /SDX-Controller.}
        model_version: {type: string}
        timestamp: {type: string, format: date-time}
        services: {$ref: "#/components/schemas/Strings"}
        nodes: {type: array, items: {$ref: "#/components/schemas/Node"}}
        links: {type: array, items: {$ref: "#/components/schemas/Link"}}
        domains: {type: array, items: {$ref: "#/components/schemas/Domain"}}
        problems: {$ref: "#/components/schemas/Strings"}
    Domain:
      type: object
      additionalProperties: false
      required: [id, name, format, services, nodes]
      properties:
        id: {type: string}
        name: {type: string}
        title: {type: string}
        format: {type: string, enum: [sdx, nml]}
        services: {$ref: "#/components/schemas/Strings"}
        nodes: {$ref: "#/components/schemas/Strings"}
    EquipmentStatus: {type: string, enum: [up, down, error]}
    EquipmentState: {type: string, enum: [enabled, disabled, maintenance]}
    Node:
      type: object
      additionalProperties: false
      required: [id, name, location, ports, status]
      properties:
        id: {type: string}
        name: {type: string}
        location: {$ref: "#/components/schemas/Location"}
        ports: {type: array, items: {$ref: "#/components/schemas/Port"}}
        status: {$ref: "#/components/schemas/EquipmentStatus"}
        state: {$ref: "#/components/schemas/EquipmentState"}
    Degrees: {oneOf: [{type: string}, {type: number}], description: A number under /SDX-Controller.}
    Location:
      type: object
      additionalProperties: false
      properties:
        address: {type: string}
        latitude: {$ref: "#/components/schemas/Degrees"}
        longitude: {$ref: "#/components/schemas/Degrees"}
        iso3166_2_lvl4: {type: string}
    Port:
      type: object
      additionalProperties: false
      required: [id, name, node, type, nni, status]
      properties:
        id: {type: string}
        name: {type: string}
        node: {type: string}
        type: {type: string}
        mtu: {type: integer}
        nni: {type: string, description: "Empty, an internal link, or another domain's port."}
        status: {$ref: "#/components/schemas/EquipmentStatus"}
        state: {$ref: "#/components/schemas/EquipmentState"}
        entities: {$ref: "#/components/schemas/Strings"}
        services: {$ref: "#/components/schemas/PortServices"}
        private: {$ref: "#/components/schemas/Strings"}
    PortServices:
      description: The names have underscores under /SDX-Controller.
      type: object
      additionalProperties: false
      properties:
        l2vpn-ptp: {$ref: "#/components/schemas/VLANRange"}
        l2vpn-ptmp: {$ref: "#/components/schemas/VLANRange"}
        l2vpn_ptp: {$ref: "#/components/schemas/VLANRange"}
        l2vpn_ptmp: {$ref: "#/components/schemas/VLANRange"}
    VLANRange:
      type: object
      additionalProperties: false
      required: [vlan_range]
      properties:
        vlan_range: {type: array, items: {type: array, minItems: 2, maxItems: 2, items: {type: integer}}}
    Link:
      type: object
      additionalProperties: false
      required: [id, name, ports, type, status]
      properties:
        id: {type: string}
        name: {type: string}
        ports: {type: array, minItems: 2, maxItems: 2, items: {type: string}}
        type: {type: string, enum: [intra, inter]}
        bandwidth: {type: number, description: "In Gbit/s."}
        residual_bandwidth: {type: number, description: "A percentage."}
        latency: {type: number, description: "In ms."}
        packet_loss: {type: number}
        availability: {type: number}
        status: {$ref: "#/components/schemas/EquipmentStatus"}
        state: {$ref: "#/components/schemas/EquipmentState"}
        private: {$ref: "#/components/schemas/Strings"}
    DeployedError:
      description: One text, under each name that some client displays.
      type: object
      additionalProperties: false
      required: [status, reason, error, description]
      properties:
        status: {type: string, enum: [failure]}
        reason: {type: string}
        error: {type: string}
        description: {type: string}
    Acknowledgement:
      type: object
      additionalProperties: false
      required: [service_id, status, reason]
      properties:
        service_id: {$ref: "#/components/schemas/ServiceID"}
        status: {$ref: "#/components/schemas/Status"}
        reason: {type: string}
    DeployedL2VPN:
      type: object
      additionalProperties: false
      required: [id, service_id, name, endpoints, state, ownership, creation_date, last_modified, archived_date, status, counters_location, current_path, oxp_service_ids, home, domains, simulated, oxp_response]
      properties:
        id: {$ref: "#/components/schemas/ServiceID"}
        service_id: {$ref: "#/components/schemas/ServiceID"}
        name: {$ref: "#/components/schemas/Name"}
        endpoints: {$ref: "#/components/schemas/Endpoints"}
        description: {$ref: "#/components/schemas/Description"}
        notifications: {$ref: "#/components/schemas/Emails"}
        scheduling: {$ref: "#/components/schemas/Scheduling"}
        qos_metrics: {$ref: "#/components/schemas/QoS"}
        state: {$ref: "#/components/schemas/State"}
        ownership: {type: string}
        creation_date: {type: string, format: date-time}
        last_modified: {$ref: "#/components/schemas/DateOrZero"}
        archived_date: {oneOf: [{type: integer, enum: [0]}, {type: string, format: date-time}]}
        status: {$ref: "#/components/schemas/Status"}
        status_reason: {type: string, description: "Given for every status but up."}
        counters_location: {type: string}
        current_path: {type: array, items: {$ref: "#/components/schemas/Endpoint"}}
        oxp_service_ids: {type: object, additionalProperties: {$ref: "#/components/schemas/Strings"}}
        qos_missed: {$ref: "#/components/schemas/Strings"}
        home: {type: string, description: "The NSA of the node that looks after it."}
        domains: {type: array, items: {$ref: "#/components/schemas/Share"}}
        simulated: {type: boolean, description: "Some domain on the path configures no equipment."}
        oxp_response: {type: object, additionalProperties: {type: array, items: {oneOf: [{type: integer}, {$ref: "#/components/schemas/CircuitID"}]}}}
    CircuitID:
      type: object
      additionalProperties: false
      required: [service_id]
      properties:
        service_id: {type: string}
    DeployedL2VPNs: {type: object, description: Keyed by service_id., additionalProperties: {$ref: "#/components/schemas/DeployedL2VPN"}}
    DeployedHistory:
      description: Keyed by service_id, and each event by its Unix time.
      type: object
      additionalProperties: {type: array, items: {type: object, additionalProperties: {$ref: "#/components/schemas/DeployedEvent"}}}
    DeployedEvent:
      description: The connection is the L2VPN as it is now.
      type: object
      additionalProperties: false
      required: [connection, reason]
      properties:
        connection: {$ref: "#/components/schemas/DeployedL2VPN"}
        reason: {type: string}
    Document:
      type: object
      additionalProperties: false
      required: [nsa, type, id, version, expires]
      properties:
        nsa: {type: string}
        type: {type: string}
        id: {type: string}
        href: {type: string}
        version: {type: string, description: "A time. The later one wins."}
        expires: {type: string}
        signature: {$ref: "#/components/schemas/Content"}
        content: {$ref: "#/components/schemas/Content"}
        any: {$ref: "#/components/schemas/Strings"}
        anyAttribute: {type: array, items: {$ref: "#/components/schemas/XMLAttribute"}}
    Content:
      type: object
      additionalProperties: false
      required: [value]
      properties:
        contentType: {type: string}
        contentTransferEncoding: {type: string}
        value: {type: string}
    XMLAttribute:
      type: object
      additionalProperties: false
      required: [namespace, name, value]
      properties:
        namespace: {type: string}
        prefix: {type: string}
        name: {type: string}
        value: {type: string}
    Documents:
      type: object
      additionalProperties: false
      required: [document]
      properties:
        document: {type: array, items: {$ref: "#/components/schemas/Document"}}
    SubscriptionRequest:
      type: object
      additionalProperties: false
      required: [requesterId, callback]
      properties:
        requesterId: {type: string}
        callback: {type: string}
        filter: {$ref: "#/components/schemas/Filter"}
        any: {$ref: "#/components/schemas/Strings"}
        anyAttribute: {type: array, items: {$ref: "#/components/schemas/XMLAttribute"}}
    Subscription:
      type: object
      additionalProperties: false
      required: [id, href, version, requesterId, callback]
      properties:
        id: {type: string}
        href: {type: string}
        version: {type: string, format: date-time}
        requesterId: {type: string}
        callback: {type: string}
        filter: {$ref: "#/components/schemas/Filter"}
        any: {$ref: "#/components/schemas/Strings"}
        anyAttribute: {type: array, items: {$ref: "#/components/schemas/XMLAttribute"}}
    Subscriptions:
      type: object
      additionalProperties: false
      required: [subscription]
      properties:
        subscription: {type: array, items: {$ref: "#/components/schemas/Subscription"}}
    Filter:
      description: No filter matches nothing.
      type: object
      additionalProperties: false
      properties:
        include: {type: array, items: {$ref: "#/components/schemas/Criteria"}}
        exclude: {type: array, items: {$ref: "#/components/schemas/Criteria"}}
    DocumentEvent: {type: string, enum: [All, New, Updated]}
    Criteria:
      type: object
      additionalProperties: false
      properties:
        event: {type: array, items: {$ref: "#/components/schemas/DocumentEvent"}}
        or: {type: array, items: {$ref: "#/components/schemas/AnyOf"}}
        and: {type: array, items: {$ref: "#/components/schemas/AllOf"}}
    AnyOf:
      type: object
      additionalProperties: false
      properties:
        nsa: {$ref: "#/components/schemas/Strings"}
        type: {$ref: "#/components/schemas/Strings"}
        id: {$ref: "#/components/schemas/Strings"}
    AllOf:
      type: object
      additionalProperties: false
      properties:
        nsa: {type: string}
        type: {type: string}
        id: {type: string}
    Collection:
      type: object
      additionalProperties: false
      required: [documents, local]
      properties:
        subscriptions: {$ref: "#/components/schemas/Subscriptions"}
        documents: {$ref: "#/components/schemas/Documents"}
        local: {$ref: "#/components/schemas/Documents"}
    Notifications:
      type: object
      additionalProperties: false
      required: [providerId, id, href]
      properties:
        providerId: {type: string}
        id: {type: string, description: "The subscription's."}
        href: {type: string}
        notification: {type: array, items: {$ref: "#/components/schemas/Notification"}}
    Notification:
      type: object
      additionalProperties: false
      required: [discovered, event, document]
      properties:
        discovered: {type: string}
        event: {$ref: "#/components/schemas/DocumentEvent"}
        document: {$ref: "#/components/schemas/Document"}
    DDSError:
      type: object
      additionalProperties: false
      required: [id, date, code, label, description, resource]
      properties:
        id: {type: string}
        date: {type: string, format: date-time}
        code: {type: integer}
        label: {type: string}
        description: {type: string}
        resource: {type: string}
    MgmtLink:
      type: object
      additionalProperties: false
      required: [href]
      properties:
        href: {type: string}
    MgmtLinks:
      type: object
      additionalProperties: false
      required: [self]
      properties:
        self: {$ref: "#/components/schemas/MgmtLink"}
    ProblemDetails:
      type: object
      additionalProperties: false
      required: [title, status, detail]
      properties:
        title: {type: string}
        status: {type: integer}
        detail: {type: string}
    MgmtAPIVersionInformation:
      type: object
      additionalProperties: false
      required: [uriPrefix, apiVersions]
      properties:
        uriPrefix: {type: string}
        apiVersions: {type: array, items: {$ref: "#/components/schemas/MgmtAPIVersion"}}
    MgmtAPIVersion:
      type: object
      additionalProperties: false
      required: [version, isDeprecated]
      properties:
        version: {type: string}
        isDeprecated: {type: boolean}
    MgmtNode:
      type: object
      additionalProperties: false
      required: [nsa, version, started, ready, counts, problems, _links]
      properties:
        nsa: {type: string}
        name: {type: string}
        version: {type: string}
        started: {type: string, format: date-time}
        ready: {type: boolean}
        reason: {type: string}
        counts: {$ref: "#/components/schemas/MgmtCounts"}
        problems: {type: array, items: {$ref: "#/components/schemas/MgmtProblem"}}
        _links: {$ref: "#/components/schemas/MgmtLinks"}
    MgmtCounts:
      type: object
      additionalProperties: false
      required: [peers, documents, domains, services, servicesByStatus]
      properties:
        peers: {type: integer}
        documents: {type: integer}
        domains: {type: integer}
        services: {type: integer}
        servicesByStatus: {type: object, additionalProperties: {type: integer}}
    MgmtProblem:
      type: object
      additionalProperties: false
      required: [area, message]
      properties:
        area: {type: string}
        subject: {type: string}
        message: {type: string}
        since: {type: string, format: date-time}
    MgmtFailure:
      type: object
      additionalProperties: false
      required: [message]
      properties:
        message: {type: string}
        time: {type: string, format: date-time}
    MgmtAdoptionRequest:
      type: object
      additionalProperties: false
      required: [home]
      properties:
        home: {type: string, description: The NSA of the node that is gone.}
        serviceId: {type: string, description: Absent for all of its services.}
    MgmtAdoption:
      type: object
      additionalProperties: false
      required: [services]
      properties:
        services: {type: array, items: {type: string}, description: The ids of the live services that were taken over.}
    MgmtPeerRequest:
      type: object
      additionalProperties: false
      required: [url]
      properties:
        url: {type: string}
        pullOnly: {type: boolean}
        dn: {type: string}
    MgmtPeer:
      type: object
      additionalProperties: false
      required: [id, url, origin, state, lag, clockSkewSeconds, _links]
      properties:
        id: {type: string}
        url: {type: string}
        pullOnly: {type: boolean}
        dn: {type: string}
        origin: {$ref: "#/components/schemas/MgmtOrigin"}
        nsa: {type: string}
        state: {$ref: "#/components/schemas/MgmtPeerState"}
        lag: {$ref: "#/components/schemas/MgmtLag"}
        lastContact: {type: string, format: date-time}
        lastError: {$ref: "#/components/schemas/MgmtFailure"}
        clockSkewSeconds: {type: number}
        _links: {$ref: "#/components/schemas/MgmtLinks"}
    MgmtLag:
      type: object
      additionalProperties: false
      properties:
        inboundSeconds: {type: number}
        outboundDocuments: {type: integer}
        outboundSeconds: {type: number}
    MgmtDocument:
      type: object
      additionalProperties: false
      required: [id, nsa, type, documentId, version, expires, discovered, local, signature, _links]
      properties:
        id: {type: string}
        nsa: {type: string}
        type: {type: string}
        documentId: {type: string}
        version: {type: string, format: date-time}
        expires: {type: string, format: date-time}
        discovered: {type: string, format: date-time}
        local: {type: boolean}
        learnedFrom: {type: string}
        signature: {type: string, enum: [verified, unchecked, foreign, unsigned]}
        _links: {$ref: "#/components/schemas/MgmtDocumentLinks"}
    MgmtDocumentLinks:
      type: object
      additionalProperties: false
      required: [self, content]
      properties:
        self: {$ref: "#/components/schemas/MgmtLink"}
        content: {$ref: "#/components/schemas/MgmtLink"}
    MgmtService:
      type: object
      additionalProperties: false
      required: [id, name, owner, home, state, status, simulated, created, endpoints, _links]
      properties:
        id: {type: string}
        name: {type: string}
        description: {type: string}
        owner: {type: string}
        home: {type: string}
        state: {$ref: "#/components/schemas/MgmtServiceState"}
        status: {$ref: "#/components/schemas/MgmtServiceStatus"}
        reason: {type: string}
        simulated: {type: boolean}
        created: {type: string, format: date-time}
        modified: {type: string, format: date-time}
        archived: {type: string, format: date-time}
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
        endpoints: {type: array, items: {$ref: "#/components/schemas/MgmtEndpoint"}}
        segments: {type: array, items: {$ref: "#/components/schemas/MgmtSegment"}}
        missed: {type: array, items: {type: string}}
        path: {$ref: "#/components/schemas/MgmtPath"}
        qos: {$ref: "#/components/schemas/MgmtQoS"}
        emails: {type: array, items: {type: string}}
        circuitIds: {type: object, additionalProperties: {type: array, items: {type: string}}}
        staged: {$ref: "#/components/schemas/MgmtStaged"}
        _links: {$ref: "#/components/schemas/MgmtLinks"}
    MgmtStaged:
      description: What a GENI user has had held, and has yet to provision or cancel.
      type: object
      additionalProperties: false
      required: [kind, until]
      properties:
        kind: {type: string, enum: [creation, change, deletion]}
        until: {type: string, format: date-time}
        endpoints: {type: array, items: {$ref: "#/components/schemas/MgmtEndpoint"}}
        qos: {$ref: "#/components/schemas/MgmtQoS"}
    MgmtEndpoint:
      type: object
      additionalProperties: false
      required: [port, vlan]
      properties:
        port: {type: string}
        vlan: {type: string}
    MgmtSegment:
      type: object
      additionalProperties: false
      required: [domain, simulated, state]
      properties:
        domain: {type: string}
        driver: {type: string}
        simulated: {type: boolean}
        state: {$ref: "#/components/schemas/MgmtProgress"}
    MgmtPath:
      type: object
      additionalProperties: false
      required: [domains, delayMs]
      properties:
        domains: {type: array, items: {type: string}}
        links: {type: array, items: {type: string}}
        ports: {type: array, items: {$ref: "#/components/schemas/MgmtEndpoint"}}
        delayMs: {type: number}
    MgmtQoS:
      type: object
      additionalProperties: false
      properties:
        minBandwidthGbps: {$ref: "#/components/schemas/MgmtLimit"}
        maxDelayMs: {$ref: "#/components/schemas/MgmtLimit"}
        maxDomains: {$ref: "#/components/schemas/MgmtLimit"}
    MgmtLimit:
      type: object
      additionalProperties: false
      required: [value, strict]
      properties:
        value: {type: number}
        strict: {type: boolean}
    MgmtEvent:
      type: object
      additionalProperties: false
      required: [number, time, actor, kind]
      properties:
        number: {type: integer}
        time: {type: string, format: date-time}
        actor: {type: string}
        kind: {type: string}
        detail: {type: string}
        changes: {type: array, items: {$ref: "#/components/schemas/MgmtDifference"}}
    MgmtDifference:
      type: object
      additionalProperties: false
      required: [attribute, from, to]
      properties:
        attribute: {type: string}
        from: {type: string}
        to: {type: string}
    MgmtReservation:
      type: object
      additionalProperties: false
      required: [id, serviceId, domain, driver, simulated, state, bandwidthGbps, _links]
      properties:
        id: {type: string}
        serviceId: {type: string}
        owner: {type: string}
        domain: {type: string}
        driver: {type: string}
        simulated: {type: boolean}
        state: {$ref: "#/components/schemas/MgmtProgress"}
        reason: {type: string}
        bandwidthGbps: {type: number}
        start: {type: string, format: date-time}
        end: {type: string, format: date-time}
        holdUntil: {type: string, format: date-time}
        uses: {type: array, items: {$ref: "#/components/schemas/MgmtUse"}}
        _links: {$ref: "#/components/schemas/MgmtLinks"}
    MgmtUse:
      type: object
      additionalProperties: false
      required: [port, vlan]
      properties:
        port: {type: string}
        vlan: {type: string}
        link: {type: string}
    MgmtSubscriptionRequest:
      type: object
      additionalProperties: false
      required: [callbackUri]
      properties:
        callbackUri: {type: string}
        filter: {$ref: "#/components/schemas/MgmtNotificationFilter"}
        authentication: {$ref: "#/components/schemas/MgmtAuthentication"}
    MgmtNotificationFilter:
      type: object
      additionalProperties: false
      properties:
        notificationTypes: {type: array, items: {$ref: "#/components/schemas/MgmtNotificationType"}}
        changeTypes: {type: array, items: {$ref: "#/components/schemas/MgmtChangeType"}}
        resourceIds: {type: array, items: {type: string}}
    MgmtAuthentication:
      type: object
      additionalProperties: false
      required: [authType]
      properties:
        authType: {type: array, items: {$ref: "#/components/schemas/MgmtAuthType"}}
        paramsOauth2ClientCertificate: {$ref: "#/components/schemas/MgmtClientCertificate"}
        paramsOauth2ClientCredentials: {$ref: "#/components/schemas/MgmtClientCredentials"}
    MgmtClientCertificate:
      type: object
      additionalProperties: false
      required: [clientId, certificateRef, tokenEndpoint]
      properties:
        clientId: {type: string}
        certificateRef: {$ref: "#/components/schemas/MgmtFingerprint"}
        tokenEndpoint: {type: string}
    MgmtFingerprint:
      type: object
      additionalProperties: false
      required: [type, value]
      properties:
        type: {type: string}
        value: {type: string}
    MgmtClientCredentials:
      type: object
      additionalProperties: false
      required: [clientId, clientPassword, tokenEndpoint]
      properties:
        clientId: {type: string}
        clientPassword: {type: string, format: password}
        tokenEndpoint: {type: string}
    MgmtSubscription:
      type: object
      additionalProperties: false
      required: [id, callbackUri, owner, created, backlog, _links]
      properties:
        id: {type: string}
        callbackUri: {type: string}
        filter: {$ref: "#/components/schemas/MgmtNotificationFilter"}
        authType: {$ref: "#/components/schemas/MgmtAuthType"}
        owner: {type: string}
        created: {type: string, format: date-time}
        backlog: {type: integer}
        lastError: {type: string}
        lastDelivery: {type: string, format: date-time}
        _links: {$ref: "#/components/schemas/MgmtLinks"}
    MgmtNotification:
      type: object
      additionalProperties: false
      required: [id, notificationType, subscriptionId, timeStamp, changeType, resourceId, _links]
      properties:
        id: {type: string}
        notificationType: {$ref: "#/components/schemas/MgmtNotificationType"}
        subscriptionId: {type: string}
        timeStamp: {type: string, format: date-time}
        changeType: {$ref: "#/components/schemas/MgmtChangeType"}
        resourceId: {type: string}
        peer: {$ref: "#/components/schemas/MgmtPeer"}
        domain: {$ref: "#/components/schemas/MgmtDomain"}
        service: {$ref: "#/components/schemas/MgmtService"}
        event: {$ref: "#/components/schemas/MgmtEvent"}
        _links: {$ref: "#/components/schemas/MgmtNotificationLinks"}
    MgmtNotificationLinks:
      type: object
      additionalProperties: false
      required: [subscription, resource]
      properties:
        subscription: {$ref: "#/components/schemas/MgmtLink"}
        resource: {$ref: "#/components/schemas/MgmtLink"}
    MgmtDomain:
      type: object
      additionalProperties: false
      required: [id, simulated, multipoint, reachability, portCount, portsOut, _links]
      properties:
        id: {type: string}
        title: {type: string}
        topologyId: {type: string}
        format: {$ref: "#/components/schemas/MgmtFormat"}
        node: {type: string}
        driver: {type: string}
        simulated: {type: boolean}
        multipoint: {type: boolean}
        reachability: {$ref: "#/components/schemas/MgmtReachability"}
        portCount: {type: integer}
        portsOut: {type: integer}
        interDomainLinks: {type: array, items: {$ref: "#/components/schemas/MgmtTopologyLink"}}
        problems: {type: array, items: {type: string}}
        _links: {$ref: "#/components/schemas/MgmtLinks"}
    MgmtPort:
      type: object
      additionalProperties: false
      required: [id, domain, switch, endpoint, offeredVlans, freeVlans, freeCount, untaggedFree, _links]
      properties:
        id: {type: string}
        name: {type: string}
        domain: {type: string}
        switch: {type: string}
        endpoint: {type: boolean}
        speedGbps: {type: number}
        status: {$ref: "#/components/schemas/MgmtStatus"}
        state: {$ref: "#/components/schemas/MgmtAdminState"}
        offeredVlans: {type: array, items: {$ref: "#/components/schemas/MgmtVLANRange"}}
        multipointVlans: {type: array, items: {$ref: "#/components/schemas/MgmtVLANRange"}}
        freeVlans: {type: array, items: {$ref: "#/components/schemas/MgmtVLANRange"}}
        freeCount: {type: integer}
        untaggedFree: {type: boolean}
        link: {$ref: "#/components/schemas/MgmtTopologyLink"}
        _links: {$ref: "#/components/schemas/MgmtLinks"}
    MgmtVLANRange:
      type: object
      additionalProperties: false
      required: [first, last]
      properties:
        first: {type: integer}
        last: {type: integer}
    MgmtTopologyLink:
      type: object
      additionalProperties: false
      required: [id, port, farPort, farDomain, interDomain, oneSided, usable]
      properties:
        id: {type: string}
        port: {type: string}
        farPort: {type: string}
        farDomain: {type: string}
        interDomain: {type: boolean}
        oneSided: {type: boolean}
        usable: {type: boolean}
        status: {$ref: "#/components/schemas/MgmtStatus"}
        state: {$ref: "#/components/schemas/MgmtAdminState"}
    MgmtOrigin: {type: string, enum: [config, api]}
    MgmtPeerState: {type: string, enum: [connecting, subscribed, pulling, silent, failing, duplicate, self]}
    MgmtServiceState: {type: string, enum: [enabled, disabled, archived]}
    MgmtServiceStatus: {type: string, enum: [up, down, error, under provisioning, maintenance]}
    MgmtProgress: {type: string, enum: [unanswered, waiting, refused, lapsed, held, committed, active, failed, releasing, archived]}
    MgmtAuthType: {type: string, enum: [OAUTH2_CLIENT_CERT, OAUTH2_CLIENT_CREDENTIALS]}
    MgmtNotificationType: {type: string, enum: [PeerChangeNotification, DomainChangeNotification, ServiceChangeNotification]}
    MgmtChangeType: {type: string, enum: [CREATED, MODIFIED, DELETED]}
    MgmtFormat: {type: string, enum: [sdx, nml]}
    MgmtReachability: {type: string, enum: [local, answering, silent, untried, contested, unprovisioned]}
    MgmtStatus: {type: string, enum: [up, down, error]}
    MgmtAdminState: {type: string, enum: [enabled, disabled, maintenance]}

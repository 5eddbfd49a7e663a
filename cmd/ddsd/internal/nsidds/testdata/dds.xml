<?xml version="1.0" encoding="UTF-8"?>
<c:dds xmlns:c="http://schemas.es.net/nsi/2014/03/dds/configuration">
  <nsaId>urn:ogf:network:example.org:2026:nsa</nsaId>
  <documents>config/documents</documents>
  <cache>config/cache</cache>
  <repository>config/repository</repository>
  <expiryInterval>600</expiryInterval>
  <baseURL>https://dds.example.org:8401/dds</baseURL>
  <server address="0.0.0.0" port="8401" packageName="net.es.nsi.dds">
    <secure production="true">
      <keyStore type="JKS"><file>config/keys.jks</file><password>hunter2</password></keyStore>
      <trustStore type="JKS"><file>config/trust.jks</file><password>hunter2</password></trustStore>
    </secure>
  </server>
  <accessControl enabled="true">
    <rule><dn>CN=viewer, O="Example, Inc."</dn></rule>
    <rule access="read"><dn>CN=agent,O=Zürich</dn></rule>
    <rule access="write">
      <dn>CN=agent, O=Zürich</dn>
      <nsaId>
        urn:ogf:network:example.com:2026:nsa
      </nsaId>
    </rule>
    <rule access="write"><dn>CN=unbounded</dn></rule>
    <rule access="peer"><dn>CN=dds.example.net</dn></rule>
    <rule access="admin"><dn>CN=noc</dn></rule>
  </accessControl>
  <peerURL type="application/vnd.ogf.nsi.dds.v1+xml"> https://dds.example.net/discovery/ </peerURL>
  <peerURL type="application/vnd.ogf.nsi.dds.v1+xml">http://old.example.net:8401/dds</peerURL>
  <!-- <peerURL type="application/vnd.ogf.nsi.dds.v1+xml">https://gone.example.net/dds</peerURL> -->
  <peerURL type="application/vnd.ogf.nsi.nsa.v1+xml">https://agent.example.com/NSI/discovery.xml</peerURL>
  <peerURL type="application/vnd.ogf.nsi.nsa.v1+xml">https://me:hunter2@agent.example.com/other.xml</peerURL>
  <peerURL type="application/vnd.ogf.nsi.topology.v1+xml">https://lists.example.com/master.xml</peerURL>
</c:dds>

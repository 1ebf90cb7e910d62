<!--
  Add these to the SP's /etc/shibboleth/attribute-map.xml, then restart shibd and Apache.

  The gateway believes these two headers, and mod_shib stops a client from sending a header only if
  it is in the map. So they belong there even if no identity provider releases them.
-->
<Attributes xmlns="urn:mace:shibboleth:2.0:attribute-map">
  <Attribute name="urn:oid:2.5.4.49" id="distinguishedName"/>
  <Attribute name="urn:oid:2.5.4.58" id="attributeCertificateAttribute"/>
</Attributes>

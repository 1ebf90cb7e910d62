<?xml version="1.0" encoding="UTF-8"?>
<!-- Who may use the console. The console cannot change this policy. -->
<X.509_PMI_RBAC_Policy OID="example-university-console">
  <SubjectPolicy>
    <SubjectDomainSpec ID="anyone"><Include LDAPDN=""/></SubjectDomainSpec>
  </SubjectPolicy>

  <RoleHierarchyPolicy>
    <RoleSpec Type="eduPersonEntitlement" OID="1.3.6.1.4.1.5923.1.1.1.7">
      <SupRole Value="urn:example:access-manager"><SubRole Value="urn:example:help-desk"/></SupRole>
      <SupRole Value="urn:example:help-desk"/>
    </RoleSpec>
  </RoleHierarchyPolicy>

  <SOAPolicy>
    <SOASpec ID="university IdP" URL="shib:https://idp.example.ac.uk/idp/shibboleth"/>
  </SOAPolicy>

  <RoleAssignmentPolicy>
    <RoleAssignment ID="our entitlements">
      <SubjectDomain ID="anyone"/>
      <RoleList><Role Type="eduPersonEntitlement"/></RoleList>
      <Delegate Depth="0"/>
      <SOA ID="university IdP"/>
      <Validity/>
    </RoleAssignment>
  </RoleAssignmentPolicy>

  <TargetPolicy>
    <TargetDomainSpec ID="console"><Include URL="https://www.example.ac.uk/.permis/console"/></TargetDomainSpec>
  </TargetPolicy>

  <ActionPolicy>
    <Action ID="view" Name="view"/>
    <Action ID="edit" Name="edit"/>
    <Action ID="issue" Name="issue"/>
  </ActionPolicy>

  <TargetAccessPolicy>
    <TargetAccess ID="the-help-desk-looks">
      <RoleList><Role Type="eduPersonEntitlement" Value="urn:example:help-desk"/></RoleList>
      <TargetList><Target><TargetDomain ID="console"/><AllowedAction ID="view"/></Target></TargetList>
    </TargetAccess>

    <TargetAccess ID="managers-edit-and-issue">
      <RoleList><Role Type="eduPersonEntitlement" Value="urn:example:access-manager"/></RoleList>
      <TargetList>
        <Target><TargetDomain ID="console"/><AllowedAction ID="edit"/><AllowedAction ID="issue"/></Target>
      </TargetList>
    </TargetAccess>
  </TargetAccessPolicy>
</X.509_PMI_RBAC_Policy>

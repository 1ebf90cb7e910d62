<?xml version="1.0" encoding="UTF-8"?>
<!-- Public pages, staff pages, and journals for those whom the identity provider entitles. -->
<X.509_PMI_RBAC_Policy OID="example-site">
  <SubjectPolicy>
    <SubjectDomainSpec ID="anyone"><Include LDAPDN=""/></SubjectDomainSpec>
  </SubjectPolicy>

  <RoleHierarchyPolicy>
    <RoleSpec Type="eduPersonAffiliation" OID="1.3.6.1.4.1.5923.1.1.1.1">
      <SupRole Value="staff"><SubRole Value="member"/></SupRole>
      <SupRole Value="student"><SubRole Value="member"/></SupRole>
      <SupRole Value="member"/>
    </RoleSpec>
    <RoleSpec Type="eduPersonEntitlement" OID="1.3.6.1.4.1.5923.1.1.1.7">
      <SupRole Value="urn:mace:dir:entitlement:common-lib-terms"/>
    </RoleSpec>
  </RoleHierarchyPolicy>

  <!-- A scoped value is issued by its scope, and any other by the identity provider's entity ID. -->
  <SOAPolicy>
    <SOASpec ID="home scope" URL="shib:example.ac.uk"/>
    <SOASpec ID="home IdP" URL="shib:https://idp.example.ac.uk/idp/shibboleth"/>
  </SOAPolicy>

  <RoleAssignmentPolicy>
    <RoleAssignment>
      <SubjectDomain ID="anyone"/>
      <RoleList><Role Type="eduPersonAffiliation"/></RoleList>
      <Delegate Depth="0"/>
      <SOA ID="home scope"/>
      <Validity/>
    </RoleAssignment>
    <RoleAssignment>
      <SubjectDomain ID="anyone"/>
      <RoleList><Role Type="eduPersonEntitlement"/></RoleList>
      <Delegate Depth="0"/>
      <SOA ID="home IdP"/>
      <Validity/>
    </RoleAssignment>
  </RoleAssignmentPolicy>

  <TargetPolicy>
    <TargetDomainSpec ID="public pages">
      <Include URL="https://www.example.ac.uk/">
        <Exclude URL="https://www.example.ac.uk/staff"/>
        <Exclude URL="https://www.example.ac.uk/journals"/>
        <Exclude URL="https://www.example.ac.uk/files"/>
      </Include>
    </TargetDomainSpec>
    <TargetDomainSpec ID="staff pages">
      <Include URL="https://www.example.ac.uk/staff"/>
    </TargetDomainSpec>
    <TargetDomainSpec ID="journals">
      <Include URL="https://www.example.ac.uk/journals"/>
    </TargetDomainSpec>
  </TargetPolicy>

  <ActionPolicy>
    <Action ID="GET" Name="GET"/>
    <Action ID="HEAD" Name="HEAD"/>
    <Action ID="POST" Name="POST"/>
  </ActionPolicy>

  <TargetAccessPolicy>
    <TargetAccess ID="anyone-reads-public-pages">
      <RoleList/>
      <TargetList>
        <Target><TargetDomain ID="public pages"/><AllowedAction ID="GET"/><AllowedAction ID="HEAD"/></Target>
      </TargetList>
    </TargetAccess>
    <TargetAccess ID="staff-use-staff-pages">
      <RoleList><Role Type="eduPersonAffiliation" Value="staff"/></RoleList>
      <TargetList>
        <Target><TargetDomain ID="staff pages"/></Target>
      </TargetList>
    </TargetAccess>
    <TargetAccess ID="entitled-users-read-journals">
      <RoleList><Role Type="eduPersonEntitlement" Value="urn:mace:dir:entitlement:common-lib-terms"/></RoleList>
      <TargetList>
        <Target><TargetDomain ID="journals"/><AllowedAction ID="GET"/><AllowedAction ID="HEAD"/></Target>
      </TargetList>
    </TargetAccess>
  </TargetAccessPolicy>
</X.509_PMI_RBAC_Policy>

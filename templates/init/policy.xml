<?xml version="1.0" encoding="UTF-8"?>
<X.509_PMI_RBAC_Policy OID="my-site"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:noNamespaceSchemaLocation="permis-policy.xsd">

  <!-- Where users may come from. An empty LDAPDN is everyone. -->
  <SubjectPolicy>
    <SubjectDomainSpec ID="anyone"><Include LDAPDN=""/></SubjectDomainSpec>
  </SubjectPolicy>

  <!-- The roles. A SupRole can do all that its SubRoles can. -->
  <RoleHierarchyPolicy>
    <RoleSpec Type="eduPersonAffiliation" OID="1.3.6.1.4.1.5923.1.1.1.1">
      <SupRole Value="staff"><SubRole Value="member"/></SupRole>
      <SupRole Value="student"><SubRole Value="member"/></SupRole>
      <SupRole Value="member"/>
    </RoleSpec>
  </RoleHierarchyPolicy>

  <!-- Who is trusted to assign roles: here, the scope in staff@example.ac.uk. -->
  <SOAPolicy>
    <SOASpec ID="home" URL="shib:example.ac.uk"/>
  </SOAPolicy>

  <!-- Which roles they may assign, and to whom. -->
  <RoleAssignmentPolicy>
    <RoleAssignment>
      <SubjectDomain ID="anyone"/>
      <RoleList><Role Type="eduPersonAffiliation"/></RoleList>
      <Delegate Depth="0"/>
      <SOA ID="home"/>
      <Validity/>
    </RoleAssignment>
  </RoleAssignmentPolicy>

  <!-- The parts of the site. A URL covers all below it. -->
  <TargetPolicy>
    <TargetDomainSpec ID="public pages">
      <Include URL="https://www.example.ac.uk/">
        <Exclude URL="https://www.example.ac.uk/staff"/>
      </Include>
    </TargetDomainSpec>
    <TargetDomainSpec ID="staff pages">
      <Include URL="https://www.example.ac.uk/staff"/>
    </TargetDomainSpec>
  </TargetPolicy>

  <!-- A method that is not listed here is always refused. -->
  <ActionPolicy>
    <Action ID="GET" Name="GET"/>
    <Action ID="HEAD" Name="HEAD"/>
    <Action ID="POST" Name="POST"/>
  </ActionPolicy>

  <!-- Who may do what. Whatever no rule grants is refused. -->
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
  </TargetAccessPolicy>
</X.509_PMI_RBAC_Policy>

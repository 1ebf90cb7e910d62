<?xml version="1.0" encoding="UTF-8"?>
<!-- Expense claims at Example University: submitted, approved and paid by three different people. -->
<X.509_PMI_RBAC_Policy OID="example-university-expenses"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:noNamespaceSchemaLocation="../schema/permis-policy.xsd">

  <SubjectPolicy>
    <SubjectDomainSpec ID="anyone"><Include LDAPDN=""/></SubjectDomainSpec>
  </SubjectPolicy>

  <RoleHierarchyPolicy>
    <RoleSpec Type="eduPersonAffiliation" OID="1.3.6.1.4.1.5923.1.1.1.1">
      <SupRole Value="faculty"><SubRole Value="staff"/></SupRole>
      <SupRole Value="staff"/>
    </RoleSpec>
    <RoleSpec Type="eduPersonEntitlement" OID="1.3.6.1.4.1.5923.1.1.1.7">
      <SupRole Value="urn:example:cashier"/>
      <SupRole Value="urn:example:auditor"/>
    </RoleSpec>
  </RoleHierarchyPolicy>

  <SOAPolicy>
    <SOASpec ID="university" URL="shib:example.ac.uk"/>
    <SOASpec ID="university IdP" URL="shib:https://idp.example.ac.uk/idp/shibboleth"/>
  </SOAPolicy>

  <RoleAssignmentPolicy>
    <RoleAssignment ID="our people">
      <SubjectDomain ID="anyone"/>
      <RoleList><Role Type="eduPersonAffiliation"/></RoleList>
      <SOA ID="university"/>
    </RoleAssignment>
    <RoleAssignment ID="our entitlements">
      <SubjectDomain ID="anyone"/>
      <RoleList><Role Type="eduPersonEntitlement"/></RoleList>
      <SOA ID="university IdP"/>
    </RoleAssignment>
  </RoleAssignmentPolicy>

  <!-- The * is the claim's number, which gateway.config.yaml also makes the context. -->
  <TargetPolicy>
    <TargetDomainSpec ID="claims"><Include URL="https://www.example.ac.uk/expenses"/></TargetDomainSpec>
    <TargetDomainSpec ID="submit"><Include URL="https://www.example.ac.uk/expenses/*/submit"/></TargetDomainSpec>
    <TargetDomainSpec ID="approve"><Include URL="https://www.example.ac.uk/expenses/*/approve"/></TargetDomainSpec>
    <TargetDomainSpec ID="pay"><Include URL="https://www.example.ac.uk/expenses/*/pay"/></TargetDomainSpec>
  </TargetPolicy>

  <ActionPolicy>
    <Action ID="GET" Name="GET"/>
    <Action ID="HEAD" Name="HEAD"/>
    <Action ID="POST" Name="POST"/>
  </ActionPolicy>

  <TargetAccessPolicy>
    <TargetAccess ID="auditors-read-claims">
      <RoleList><Role Type="eduPersonEntitlement" Value="urn:example:auditor"/></RoleList>
      <TargetList>
        <Target><TargetDomain ID="claims"/><AllowedAction ID="GET"/><AllowedAction ID="HEAD"/></Target>
      </TargetList>
    </TargetAccess>
    <TargetAccess ID="staff-submit">
      <RoleList><Role Type="eduPersonAffiliation" Value="staff"/></RoleList>
      <TargetList><Target><TargetDomain ID="submit"/><AllowedAction ID="POST"/></Target></TargetList>
    </TargetAccess>
    <TargetAccess ID="faculty-approve">
      <RoleList><Role Type="eduPersonAffiliation" Value="faculty"/></RoleList>
      <TargetList><Target><TargetDomain ID="approve"/><AllowedAction ID="POST"/></Target></TargetList>
    </TargetAccess>
    <TargetAccess ID="cashiers-pay">
      <RoleList><Role Type="eduPersonEntitlement" Value="urn:example:cashier"/></RoleList>
      <TargetList><Target><TargetDomain ID="pay"/><AllowedAction ID="POST"/></Target></TargetList>
    </TargetAccess>
  </TargetAccessPolicy>

  <MSoDPolicySet>
    <!-- Nobody takes two of these steps on one claim. Once it is paid, that is forgotten. -->
    <MSoDPolicy ID="one-step-each" ContextName="claim=!">
      <LastStep><TargetDomain ID="pay"/><AllowedAction ID="POST"/></LastStep>
      <MMEP ForbiddenCardinality="2">
        <Privilege><TargetDomain ID="submit"/><AllowedAction ID="POST"/></Privilege>
        <Privilege><TargetDomain ID="approve"/><AllowedAction ID="POST"/></Privilege>
        <Privilege><TargetDomain ID="pay"/><AllowedAction ID="POST"/></Privilege>
      </MMEP>
    </MSoDPolicy>
    <!-- Someone who is given both can use neither. -->
    <StaticExclusion ID="cashiers-do-not-audit">
      <Role Type="eduPersonEntitlement" Value="urn:example:cashier"/>
      <Role Type="eduPersonEntitlement" Value="urn:example:auditor"/>
    </StaticExclusion>
  </MSoDPolicySet>
</X.509_PMI_RBAC_Policy>
